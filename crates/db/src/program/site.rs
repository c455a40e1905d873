//! Where a statement stands in a whole grammar.

/// A statement in one inclusion of its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    /// The index of its file in the program, and its own index in that file.
    pub file: usize,
    pub item: usize,
    /// Its place among all the grammar's statements.
    pub order: u32,
}

impl Site {
    /// An included file may serve other grammars too.
    pub fn is_in_root(self) -> bool {
        self.file == 0
    }
}
