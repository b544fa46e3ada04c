"""Run logs and the pictures made from them."""
