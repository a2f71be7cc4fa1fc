"""The paths generated so far: how they are kept, and how they come in and go out."""
