use crate::{Kind, Span};

/// One statement's nodes, without its comments. Spans count from the start of the statement, so
/// whatever is made from them stays true when the statement moves.
pub struct StatementTree<'text> {
    text: &'text str,
    /// In preorder.
    nodes: Vec<Entry>,
    comments: Vec<Span>,
    depth: usize,
}

struct Entry {
    kind: Kind,
    span: Span,
    /// The index after this node's last descendant.
    after: usize,
}

impl<'text> StatementTree<'text> {
    pub(crate) fn new(root: tree_sitter::Node<'_>, text: &'text str) -> Self {
        let mut tree = Self { text, nodes: Vec::new(), comments: Vec::new(), depth: 0 };
        let origin = root.start_byte();
        let mut cursor = root.walk();
        let mut open: Vec<usize> = Vec::new();
        loop {
            let node = cursor.node();
            let kind = Kind::of(node);
            let span = Span::new(node.start_byte() - origin, node.end_byte() - origin);
            let index = tree.nodes.len();
            if kind == Kind::Comment {
                tree.comments.push(span);
            } else {
                tree.nodes.push(Entry { kind, span, after: index + 1 });
            }
            if cursor.goto_first_child() {
                open.push(index);
                tree.depth = tree.depth.max(open.len());
                continue;
            }
            while !cursor.goto_next_sibling() {
                let Some(parent) = open.pop() else { return tree };
                tree.nodes[parent].after = tree.nodes.len();
                cursor.goto_parent();
            }
        }
    }

    pub fn text(&self) -> &'text str {
        self.text
    }

    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    /// How deep the nodes nest. Check it before walking the tree by recursion.
    pub fn depth(&self) -> usize {
        self.depth
    }
}

#[derive(Clone, Copy)]
pub struct Node<'tree> {
    tree: &'tree StatementTree<'tree>,
    index: usize,
}

impl<'tree> Node<'tree> {
    fn entry(self) -> &'tree Entry {
        &self.tree.nodes[self.index]
    }

    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    pub fn span(self) -> Span {
        self.entry().span
    }

    pub fn text(self) -> &'tree str {
        &self.tree.text[self.span().range()]
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let end = self.entry().after;
        let at = move |index: usize| (index < end).then_some(Self { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.entry().after))
    }

    pub fn children_of(self, kind: Kind) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.kind() == kind)
    }

    pub fn child(self, kind: Kind) -> Option<Self> {
        self.children_of(kind).next()
    }

    /// The tokens under this node, in order.
    pub fn tokens(self) -> impl DoubleEndedIterator<Item = Self> {
        (self.index..self.entry().after)
            .map(move |index| Self { index, ..self })
            .filter(|node| node.entry().after == node.index + 1)
    }
}
