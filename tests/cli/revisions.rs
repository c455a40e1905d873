//! `REVISION:FILE` gives that revision, or a refusal.
#![cfg(unix)]

use super::*;

const TEXT: &str = "\"<a>\"\n\t\"a\" det\n\"<b>\"\n\t\"b\" n\n\t\"b\" v\n";
const CHANGED: &str = "1 of 1 sentence changed";

/// The first commit removes verbs, and the second nouns.
fn repository() -> Folder {
    let rules = "INCLUDE ../shared/sets.cg3 ;\nREMOVE X ;";
    let folder = Folder::with(&[("r/src/g.cg3", rules), ("r/shared/sets.cg3", "LIST X = v ;"), ("text", TEXT)]);
    let script =
        "cd r; git init -q; git add .; git commit -qm 1; echo 'LIST X = n ;' >shared/sets.cg3; git commit -qam 2";
    folder.shell(script).assert(0, "");
    folder
}

#[test]
fn the_old_includes_are_found_as_the_folders_were_then() {
    for change in ["true", "git mv shared common; ln -s common shared", "git mv shared c; sed -i s/shared/c/ src/g.cg3"]
    {
        repository()
            .shell(&format!("cd r; {change}; phigram diff HEAD~:src/g.cg3 src/g.cg3 ../text"))
            .assert(0, CHANGED);
    }
    repository().shell("cd r; git mv src new; phigram diff HEAD~:src/g.cg3 new/g.cg3 ../text").assert(0, CHANGED);
    repository().shell("phigram diff HEAD~:r/src/g.cg3 r/src/g.cg3 text").assert(0, CHANGED);
}

#[test]
fn a_colon_alone_names_the_index() {
    let staged = "cd r; echo 'LIST X = v ;' >shared/sets.cg3; git add .";
    repository().shell(&format!("{staged}; phigram diff :src/g.cg3 src/g.cg3 ../text")).assert(0, "0 of 1");
    repository().shell(&format!("{staged}; phigram diff HEAD:src/g.cg3 :0:src/g.cg3 ../text")).assert(0, CHANGED);
}

#[test]
fn a_hook_in_a_linked_worktree_sees_what_is_being_committed() {
    let hook = "#!/bin/sh\\nphigram diff HEAD:src/g.cg3 :src/g.cg3 ../text\\n";
    let script = format!(
        "cd r; printf '{hook}' >.git/hooks/pre-commit; chmod +x .git/hooks/pre-commit; git worktree add -q ../second; \
         cd ../second; echo 'LIST X = v ;' >shared/sets.cg3; git commit -qam 3"
    );
    repository().shell(&script).assert(0, CHANGED);
}

#[test]
fn a_revision_pins_its_submodules() {
    let folder = repository();
    let script = "git init -q top; cd top; git -c protocol.file.allow=always submodule -q add ../r r; \
                  echo 'INCLUDE r/src/g.cg3 ;' >g.cg3; git -C r checkout -q HEAD~; git add .; git commit -qm 1; \
                  git -C r checkout -q -";
    folder.shell(script).assert(0, "");
    folder.shell("cd top; phigram diff HEAD:g.cg3 g.cg3 ../text").assert(0, CHANGED);
    folder.shell("cd top; phigram diff HEAD:r/src/g.cg3 r/src/g.cg3 ../text").assert(0, CHANGED);
    folder.shell("cd top; rm r/.git; phigram diff HEAD:g.cg3 g.cg3 ../text").assert(1, "the submodule r at the commit");
}

#[test]
fn todays_file_never_stands_in_for_an_old_one_in_silence() {
    let diff = "phigram diff HEAD~:src/g.cg3 src/g.cg3 ../text";
    let partial =
        "git -C r config uploadpack.allowFilter true; git clone -q --filter=blob:none file://$PWD/r part; cd part";
    repository().shell(&format!("{partial}; {diff}")).assert(1, "sets.cg3 cannot be read: this clone lacks its text");
    let untracked = "cd r; git rm -q --cached shared/sets.cg3; git commit -qm 3; git commit -qm 4 --allow-empty";
    repository()
        .shell(&format!("{untracked}; {diff}"))
        .assert(0, "shared/sets.cg3 is not in HEAD~, so it is read as it is today");
    repository().shell(&format!("{untracked}; git add .; {diff}")).assert(1, "there is no file ../shared/sets.cg3");
    repository().shell("cd r; phigram diff v9:src/g.cg3 src/g.cg3 ../text").assert(2, "has no revision v9");
}
