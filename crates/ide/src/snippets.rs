//! Whole statements with blanks to fill in.

use crate::keywords::Class;

pub(crate) struct Snippet {
    /// That of the keyword which it begins with.
    pub class: Class,
    pub name: &'static str,
    pub meaning: &'static str,
    /// In the notation of TextMate, where `${1:Name}` is the first blank.
    pub body: &'static str,
}

const fn snippet(class: Class, name: &'static str, meaning: &'static str, body: &'static str) -> Snippet {
    Snippet { class, name, meaning, body }
}

pub(crate) const SNIPPETS: [Snippet; 11] = [
    snippet(Class::Statement, "list", "A list of tags", "LIST ${1:Name} = ${2:tag} ;"),
    snippet(Class::Statement, "set", "A set", "SET ${1:Name} = ${2:A} ${3|OR,+,-|} ${4:B} ;"),
    snippet(Class::Statement, "template", "A template", "TEMPLATE ${1:name} = ${2:-1} ${3:Set} ;"),
    snippet(Class::Statement, "sample", "A sample", "# sample: ${1:sentence}\n# expect: ${2:word} (${3:tag})"),
    snippet(Class::Rule, "select", "Keep readings", "SELECT ${1:Target} IF (${2:-1} ${3:Set}) ;"),
    snippet(Class::Rule, "remove", "Remove readings", "REMOVE ${1:Target} IF (${2:-1C} ${3:Set}) ;"),
    snippet(Class::Rule, "map", "Map a function", "MAP (@${1:tag}) TARGET ${2:Target} IF (${3:1} ${4:Set}) ;"),
    snippet(Class::Local, "forbid", "A forbidden sequence", "FORBID:${1:name} [${2:First}] [${3:Second}] ;"),
    snippet(Class::Local, "require", "A required sequence", "REQUIRE:${1:name} [${2:First}] THEN [${3:Second}] ;"),
    snippet(Class::Local, "pattern", "A pattern", "PATTERN ${1:Name} = [${2:Set}] ;"),
    snippet(
        Class::Local,
        "restrict",
        "A restriction",
        "RESTRICT:${1:name} _ [${2:Word}] TO [${3:Before}] _ , _ [${2:Word}] [${4:After}] ;",
    ),
];
