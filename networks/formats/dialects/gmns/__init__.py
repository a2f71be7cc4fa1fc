"""The General Modeling Network Specification, and the dialects of Path4GMNS, GMNS Plus and osm2gmns."""
