"""The papers' models as public objects. Each holds tidy tables, shows itself in a notebook, and can plot itself."""
