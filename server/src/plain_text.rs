//! Hovers for clients that show no Markdown.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

pub(crate) fn of_markdown(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new(markdown) {
        text += match &event {
            Event::Text(part) | Event::Code(part) | Event::Html(part) | Event::InlineHtml(part) => part,
            Event::Start(Tag::Item) => "- ",
            Event::SoftBreak | Event::HardBreak | Event::End(TagEnd::Item | TagEnd::List(_) | TagEnd::CodeBlock) => {
                "\n"
            }
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => "\n\n",
            _ => "",
        };
    }
    text.trim_end().into()
}
