[(rule) (list) (set) (template) (directive) (pattern) (forbid) (require) (tagset) (comment)] @fold
