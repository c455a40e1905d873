//! `phigram completions`, `man` and `schema`.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

pub fn completions(shell: Shell, mut command: Command) -> io::Result<()> {
    // Written straight to a closed pipe, it would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "phigram", &mut script);
    io::stdout().write_all(&script)
}

/// One page, with a section for each command.
pub fn man(command: Command) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let main = Man::new(command.clone());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    for own in command.get_subcommands() {
        let man = Man::new(own.clone());
        let mut section = Vec::new();
        man.render_description_section(&mut section)?;
        man.render_synopsis_section(&mut section)?;
        man.render_options_section(&mut section)?;
        let section = String::from_utf8_lossy(&section).replace(".SH DESCRIPTION\n", "").replace(".SH ", ".SS ");
        write!(page, ".SH {}\n{section}", own.get_name().to_uppercase())?;
    }
    writeln!(page, ".SH EXIT STATUS\n{}.", crate::failure::STATUSES)?;
    io::stdout().write_all(&page)
}

pub fn schema() -> io::Result<()> {
    writeln!(io::stdout(), "{:#}", phigram_project::schema().as_value())
}
