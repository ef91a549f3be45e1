"""One web page that shows a stream's nodes and controls them."""
