[(rule) (list) (set) (template) (directive) (pattern) (forbid) (require) (restrict) (tagset) (comment)] @fold
