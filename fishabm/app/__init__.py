"""The classroom dashboard. Only `page`, `stock_page`, `lesson_page` and `server` need the `app` extra."""
