"""Rule graphs as plain values, and compiling them to CGA text. Only `compiler` needs the grammar's libraries."""
