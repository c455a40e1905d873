//! What can be asked about the scores: the list `phigram/errors`, and the code actions that repair a rule.

use std::path::Path;
use std::sync::Arc;

use phigram_diagnostics::counted;
use phigram_gold::suggest::{Suggester, Suggestion};
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{CompiledGrammar, Error, RuleRef, VerdictCounts};
use phigram_syntax::Span;
use serde_json::json;
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeActionTriggerKind, Command, DocumentChanges,
    OneOf, OptionalVersionedTextDocumentIdentifier, Position, TextDocumentEdit, TextEdit, Uri, WorkspaceEdit,
};

use super::{IsWanted, Task};
use crate::converter::Converter;
use crate::corpus::{self, Params};
use crate::protocol::{Sentences, TreeMark};
use crate::request::{Answer, Document, Unanswered};

pub(crate) const ERRORS: &str = "phigram/errors";
/// Takes the parameters of that request.
pub(crate) const SHOW_ERRORS: &str = "phigram.showErrors";
/// Takes them too, and searches for the repairs that an automatic request for code actions only offers.
pub(crate) const SEARCH: &str = "phigram.searchRepairs";
const MOST_SUGGESTIONS: usize = 3;

pub(crate) fn command_at(title: String, name: &str, uri: Option<Uri>, position: Position) -> Command {
    Command::new(title, name.into(), Some(vec![json!({ "textDocument": { "uri": uri }, "position": position })]))
}

/// A change to one file.
pub(crate) struct Repair {
    pub title: String,
    document: OptionalVersionedTextDocumentIdentifier,
    edits: Vec<TextEdit>,
}

impl Repair {
    fn action(self) -> CodeAction {
        let edit = WorkspaceEdit::new([(self.document.uri, self.edits)].into());
        CodeAction { title: self.title, edit: Some(edit), ..Default::default() }
    }

    /// The client refuses it if the user has typed while the choice was open.
    pub fn versioned_edit(self) -> WorkspaceEdit {
        let edit =
            TextDocumentEdit { text_document: self.document, edits: self.edits.into_iter().map(OneOf::Left).collect() };
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(vec![edit])), ..Default::default() }
    }
}

/// A question about the rule at some place, or about the whole grammar.
pub(crate) struct Question {
    task: Task,
    rule: Option<RuleRef>,
    converter: Converter,
    path: Arc<Path>,
}

impl Question {
    fn new(document: &Document<'_>, position: Option<Position>) -> Answer<Self> {
        let Some(task) = document.gold.task(&document.snapshot, &document.path) else { return Ok(None) };
        let rule = task
            .grammar
            .as_ref()
            .ok()
            .zip(position)
            .and_then(|(grammar, at)| grammar.rule_at(&document.path, document.offset(at)));
        Ok(Some(Self { task, rule, converter: document.converter.clone(), path: document.path.clone() }))
    }

    pub fn of_errors(document: &Document<'_>, params: &Params) -> Answer<Self> {
        let advice = "this grammar has no gold text; name it in phigram.toml, as in gold = [\"news.cg\"]";
        Self::new(document, params.position)?.ok_or_else(|| Unanswered::refused(advice)).map(Some)
    }

    /// None unless the place is in a rule, or after the last statement.
    pub fn of_actions(document: &Document<'_>, params: &CodeActionParams) -> Answer<Self> {
        let is_wanted = params.context.only.as_ref().is_none_or(|only| only.contains(&CodeActionKind::QUICKFIX));
        let question = if is_wanted { Self::new(document, Some(params.range.start))? } else { None };
        let is_at_end = |grammar: &CompiledGrammar| {
            let last = grammar.layout.end();
            last.path == document.path && last.span.end <= document.offset(params.range.start)
        };
        let takes_new_rules = |task: &Task| !task.is_checker() && task.grammar.as_deref().is_ok_and(is_at_end);
        Ok(question.filter(|own| own.rule.is_some() || takes_new_rules(&own.task)))
    }

    fn cg_rule(&self) -> Option<RuleId> {
        if let Some(RuleRef::Cg(id)) = self.rule { Some(id) } else { None }
    }

    /// None until the text has been read, since the other quick fixes must not wait for that.
    fn error_count(&self, is_wanted: IsWanted<'_>) -> Result<Option<usize>, Error> {
        if self.task.latest_alarms().is_some() {
            let rules = self.task.alarm_scores(is_wanted, &|_| ())?.rules();
            return Ok(Some(self.cg_rule().and_then(|rule| rules.get(&rule)).map_or(0, VerdictCounts::failures)));
        }
        let Some(latest) = self.task.latest() else { return Ok(None) };
        let scores = self.task.scorer(&latest.gold, is_wanted).score(self.task.grammar()?, Some(&latest))?;
        Ok(Some(scores.errors(self.rule).len()))
    }

    /// In the form of the other lists of sentences.
    pub fn errors(
        &self,
        limit: Option<usize>,
        is_wanted: IsWanted<'_>,
        progress: &dyn Fn(&str),
    ) -> Result<Sentences, Error> {
        let limit = limit.unwrap_or(corpus::LIMIT);
        if self.task.is_checker() {
            return self.task.alarm_errors(self.cg_rule(), limit, &self.converter.spellings, is_wanted, progress);
        }
        let scores = self.task.scores(is_wanted, progress)?;
        let grammar = self.task.grammar()?;
        let errors = scores.errors(self.rule);
        let sentences = errors.iter().take(limit).map(|&(word, rule, verdict)| {
            let example = scores.example(word);
            let (words, right) = scores.input(word);
            let fault = example.fault(verdict);
            let note = if self.rule.is_some() { fault } else { format!("{fault}; {}", grammar.title(rule)) };
            let mut sentence = corpus::sentence(
                &self.converter.spellings,
                &example.file,
                example.line,
                &words,
                vec![example.index],
                note,
            );
            sentence.right = Some(right);
            let marks = scores.right_tree(word).into_iter();
            sentence.tree_marks =
                Some(marks.map(|own| TreeMark { word: own.word, head: own.head, function: own.function }).collect());
            sentence
        });
        let title =
            self.rule.map_or("Errors on the gold text".into(), |rule| format!("Errors of {}", grammar.title(rule)));
        Ok(Sentences {
            title,
            sentences: sentences.collect(),
            complete: errors.len() <= limit,
            notices: scores.notices(),
        })
    }

    /// An editor also asks whenever the cursor moves. The search takes a moment, so then it is only offered.
    pub fn actions(
        &self,
        params: &CodeActionParams,
        is_wanted: IsWanted<'_>,
        progress: &dyn Fn(&str),
    ) -> Result<Vec<CodeActionOrCommand>, Error> {
        let Some(count) = self.error_count(is_wanted)? else { return Ok(Vec::new()) };
        let errors = self.rule.map(|_| count);
        if errors == Some(0) {
            return Ok(Vec::new());
        }
        let command = |command: Command| CodeAction {
            title: command.title.clone(),
            command: Some(command),
            ..Default::default()
        };
        let mut actions = if params.context.trigger_kind == Some(CodeActionTriggerKind::AUTOMATIC) {
            let title = if self.rule.is_some() { "Search for a repair…" } else { "Search for a new rule…" };
            vec![command(command_at(title.into(), SEARCH, self.converter.uri(&self.path), params.range.start))]
        } else {
            self.repairs(is_wanted, progress)?.into_iter().map(Repair::action).collect()
        };
        let list = |errors: usize| {
            command_at(
                format!("List the {} of this rule", counted(errors, "error")),
                SHOW_ERRORS,
                self.converter.uri(&self.path),
                params.range.start,
            )
        };
        actions.extend(errors.map(list).map(command));
        Ok(actions
            .into_iter()
            .map(|action| CodeAction { kind: Some(CodeActionKind::QUICKFIX), ..action }.into())
            .collect())
    }

    /// Of the rule, or if there is none, new rules.
    pub fn repairs(&self, is_wanted: IsWanted<'_>, progress: &dyn Fn(&str)) -> Result<Vec<Repair>, Error> {
        let grammar = self.task.grammar()?;
        let found = if self.task.is_checker() {
            self.cg_rule()
                .map_or(Ok(Vec::new()), |rule| self.task.alarm_repairs(rule, MOST_SUGGESTIONS, is_wanted, progress))?
        } else {
            let scores = self.task.scores(is_wanted, progress)?;
            progress("trying changes on the gold text");
            let mut suggester =
                Suggester::new(self.task.scorer(&scores.gold, is_wanted), &grammar.layout.texts, Some(&scores))?;
            match self.rule {
                Some(rule) => suggester.repairs(rule, MOST_SUGGESTIONS)?,
                None => suggester.new_rules(MOST_SUGGESTIONS)?,
            }
        };
        Ok(found.into_iter().filter_map(|suggestion| self.repair(grammar, suggestion)).collect())
    }

    fn repair(&self, grammar: &CompiledGrammar, Suggestion { title, edits, .. }: Suggestion) -> Option<Repair> {
        let path = edits.first()?.0.path.clone();
        let range = |span: Span| self.converter.client.encoding.range(&grammar.layout.texts[&path], span);
        let edits = edits.into_iter().map(|(place, text)| TextEdit::new(range(place.span), text)).collect();
        let uri = self.converter.uri(&path)?;
        let document = OptionalVersionedTextDocumentIdentifier { version: self.converter.version(&uri), uri };
        Some(Repair { title, document, edits })
    }
}
