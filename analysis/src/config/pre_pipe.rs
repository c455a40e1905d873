//! The analyser that a grammar names for Emacs's cg-mode.

use ropey::Rope;

/// The value of `cg-pre-pipe`, in a `-*-` line at the top or a `Local Variables:` block at the end.
pub(super) fn pre_pipe(text: &Rope) -> Option<String> {
    // Emacs looks no further than this.
    const SEARCHED_CHARACTERS: usize = 3000;
    let head = String::from(text.slice(..SEARCHED_CHARACTERS.min(text.len_chars())));
    let tail = String::from(text.slice(text.len_chars().saturating_sub(SEARCHED_CHARACTERS)..));
    let block = tail.rsplit_once("Local Variables:").and_then(|(_, block)| block.split("End:").next());
    let line = head.lines().take(2).find_map(|line| Some(line.split_once("-*-")?.1));
    let value = block
        .into_iter()
        .chain(line)
        .find_map(|text| text.split_once("cg-pre-pipe:")?.1.trim_start().strip_prefix('"'))?;
    let (mut command, mut characters) = (String::new(), value.chars());
    loop {
        match characters.next()? {
            '"' => return Some(command),
            '\\' => match characters.next()? {
                // In the block, a continued line begins with the comment sign again.
                '\r' | '\n' => characters = characters.as_str().trim_start_matches(['\n', '#']).chars(),
                escaped => command.push(escaped),
            },
            character => command.push(character),
        }
    }
}
