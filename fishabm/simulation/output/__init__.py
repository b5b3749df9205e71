"""Tables, made on request from what the state has recorded."""
