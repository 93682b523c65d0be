"""Extended precision, scaling, sorting and the other tools that every solver uses."""
