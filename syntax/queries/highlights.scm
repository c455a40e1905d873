(comment) @comment
(ignored_text) @comment

(keyword) @keyword
(rule_type) @keyword.function
(direction) @keyword
(modifier) @keyword.operator
(flag) @keyword.modifier
(operator) @operator
(quantifier) @operator
["=" "+=" "|"] @operator

(set_name) @type
(list (name) @type.definition)
(set (name) @type.definition)
(template (name) @function)
(template_name) @function.call
(pattern_name) @function
(section (name) @label)
(rule_name) @label

(position) @number
(anchor) @constant.builtin
(value) @constant
(path) @string.special.path
(wordform) @string

((tag) @constant
  (#not-match? @constant "^\""))
((tag) @string
  (#match? @string "^\""))
((tag) @string.regexp
  (#match? @string.regexp "^[\"/<].*[\"/>](r|ri|ir|l)$"))

["(" ")" "[" "]" "{" "}"] @punctuation.bracket
[";" "," ":"] @punctuation.delimiter
