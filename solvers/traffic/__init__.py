"""The traffic engine behind `lqp-adm`."""
