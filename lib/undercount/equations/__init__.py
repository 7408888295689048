"""The small library: pure functions of arrays, which read nothing, draw nothing and print nothing."""
