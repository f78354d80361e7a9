"""Flight logs in MCAP: record, read, verify and export."""
