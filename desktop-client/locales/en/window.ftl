### The prompt and the main window.
