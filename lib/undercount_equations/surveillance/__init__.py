"""What testing saw: delays, imputation of line lists, and participatory surveillance."""
