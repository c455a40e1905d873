/**
 * CG-3 and the local-grammar statements of .lg files.
 *
 * The grammar is total: every text parses, with no ERROR node and no error recovery. Where a
 * required part is absent the scanner supplies an empty `missing` node, and what is left of a
 * statement that went wrong becomes `stray` nodes. So a mistake stays inside its statement, and
 * the place of the `missing` node tells what was expected.
 *
 * What a word means in CG-3 depends on where it stands, so src/scanner.c makes all the tokens.
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

// In the order of `enum Token` in src/scanner.c.
const TOKENS = `
  _plain_rule _one_list_rule _map_rule _substitute_rule _copy_rule _replace_rule _two_list_rule
  _addcohort_rule _parent_rule _relation_rule _relations_rule _move_rule _switch_rule _merge_rule
  _copycohort_rule _external_rule _with_rule
  _list _set _template _directive _value_directive _names_directive _section _sets _anchor _include
  _end_keyword _pattern _forbid _require _restrict _approximate _tagset _word
  _target _if _link _barrier _cbarrier _negate _all _none _not _or _except _before_after _to_from
  _with _once_always _withchild _nochild _static _then _is _to _focus
  flag rule_name wordform name set_name _bracket_name operator tag _inner_tag position template_name
  _section_name _value _program pattern_name _bare_tag anchor quantifier
  ignored_text comment stray _more_stray missing _end
`.trim().split(/\s+/);
const PUNCTUATION = ["(", ")", "[", "]", "{", "}", "=", "+=", ";", ",", ":", "|"];

/** @param {RuleOrLiteral} token */
const keyword = (token) => alias(token, sym("keyword"));

/** @param {RuleOrLiteral} rule */
const needed = (rule) => choice(rule, sym("missing"));

/** `first`, then `rest` only if `first` is there.
 * @param {RuleOrLiteral} first @param {RuleOrLiteral[]} rest */
const led = (first, ...rest) => needed(seq(first, ...rest));

/** @param {RuleOrLiteral} item @param {RuleOrLiteral} separator */
const separated = (item, separator) => seq(item, repeat(seq(separator, item)));

/** @param {RuleOrLiteral} name */
const setExpression = (name) => {
  const operand = choice(name, sym("composite"));
  return seq(operand, repeat(seq(sym("operator"), needed(operand))));
};

export default grammar({
  name: "phigram",

  externals: ($) => [...TOKENS.map((name) => $[name]), ...PUNCTUATION, $._never],

  extras: ($) => [$._space, $.comment],

  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.rule,
          $.list,
          $.set,
          $.template,
          $.directive,
          $.section,
          $.include,
          $.end,
          $.pattern,
          $.forbid,
          $.require,
          $.restrict,
          $.approximate,
          $.tagset,
          $.word,
          $.lone_wordform,
          $.unknown,
          ";",
        ),
      ),

    _close: ($) => seq(optional($._strays), choice(";", $._end)),
    _strays: ($) => seq($.stray, repeat(alias($._more_stray, $.stray))),
    unknown: ($) => seq($._strays, choice(";", $._end)),
    // vislcg3 skips quoted text that no rule follows.
    lone_wordform: ($) => seq(repeat1($.wordform), $._end),

    // Sets

    list: ($) => seq(keyword($._list), needed($.name), $._assigned_tags, $._close),
    _assigned_tags: ($) => led(choice("=", "+="), repeat(choice($.tag, $.composite))),
    set: ($) => seq(keyword($._set), needed($.name), led("=", $._needed_set), $._close),

    composite: ($) => seq("(", repeat(alias($._inner_tag, $.tag)), needed(")")),
    set_expression: ($) => setExpression($.set_name),
    _needed_set: ($) => needed($.set_expression),

    // Headers

    directive: ($) =>
      seq(
        choice(
          seq(keyword($._directive), $._assigned_tags),
          seq(keyword($._value_directive), led("=", needed(alias($._value, $.value)))),
          seq(keyword($._names_directive), led("=", repeat(alias($._value, $.set_name)))),
        ),
        $._close,
      ),

    section: ($) =>
      choice(
        seq(keyword($._section), optional(alias($._section_name, $.name)), optional(seq(":", repeat($._flag))), $._close),
        seq(keyword($._anchor), needed($.name), $._close),
        keyword($._sets),
      ),

    include: ($) => seq(keyword($._include), optional(keyword($._static)), needed(alias($._value, $.path)), $._close),

    end: ($) => seq(keyword($._end_keyword), $.ignored_text),

    // Contextual tests

    template: ($) => seq(keyword($._template), needed($.name), led("=", $._chain), $._close),

    test: ($) => seq("(", $._chain, needed(")")),
    _chain: ($) => separated($.step, keyword($._link)),
    step: ($) =>
      seq(
        ...[$._negate, $._all, $._none, $._not].map((word) => optional(alias(word, $.modifier))),
        choice(
          $.alternatives,
          $.sequence,
          seq(optional($.position), $.template_name, optional($._barriers)),
          seq($.position, $._needed_set, optional($._barriers)),
          $.missing,
        ),
      ),
    alternatives: ($) => seq($.test, repeat(seq(keyword($._or), needed($.test)))),
    sequence: ($) => seq("[", separated($._needed_set, ","), needed("]")),
    _barriers: ($) => choice($.barrier, seq(alias($.careful_barrier, $.barrier), optional($.barrier))),
    barrier: ($) => seq(keyword($._barrier), $._needed_set),
    careful_barrier: ($) => seq(keyword($._cbarrier), $._needed_set),

    // CG rules

    rule: ($) => {
      /** @param {RuleOrLiteral} type @param {RuleOrLiteral[]} rest */
      const shape = (type, ...rest) =>
        seq(alias(type, $.rule_type), optional($.rule_name), repeat($._flag), ...rest);
      const list = $.argument;
      const except = optional($.except);
      const place = optional($.place);
      const body = $._listed_body;
      /** @param {RuleOrLiteral} word @param {RuleOrLiteral[]} options */
      const towards = (word, ...options) =>
        led(alias(word, $.direction), ...options, needed($.test), repeat($.test));
      const attached = towards($._to_from);
      const children = optional($.children);
      return seq(
        repeat($.wordform),
        choice(
          shape($._plain_rule, $._body),
          shape($._one_list_rule, list, body),
          shape($._two_list_rule, list, list, body),
          shape($._map_rule, list, place, body),
          shape($._substitute_rule, list, list, place, body),
          shape($._copy_rule, list, except, place, body),
          shape($._replace_rule, list, except, body),
          shape($._addcohort_rule, list, needed(keyword($._before_after)), body),
          shape($._parent_rule, $._body, attached),
          shape($._relation_rule, list, body, attached),
          shape($._relations_rule, list, list, body, attached),
          shape($._move_rule, $._body, towards($._before_after, children)),
          shape($._switch_rule, $._body, towards($._with)),
          shape($._merge_rule, list, body, towards($._with)),
          shape($._copycohort_rule, list, except, optional(keyword($._before_after)), body,
            towards($._to_from, optional(keyword($._before_after)), children)),
          shape($._with_rule, $._body, optional($.block)),
          seq(alias($._external_rule, $.rule_type), optional($.rule_name), $.program, repeat($._flag), $._body),
        ),
        $._close,
      );
    },

    _flag: ($) => choice($.flag, $.children),
    children: ($) => choice(seq(alias($._withchild, $.flag), $._needed_set), alias($._nochild, $.flag)),
    argument: ($) => $._needed_set,
    except: ($) => seq(keyword($._except), $._needed_set),
    place: ($) => seq(keyword($._before_after), $._needed_set),
    program: ($) => led(keyword($._once_always), needed(alias($._program, $.path))),
    target: ($) => $._needed_set,
    _body: ($) => seq(optional(seq(keyword($._target), optional($.children))), $._conditions),
    _listed_body: ($) => seq(optional(keyword($._target)), optional($.children), $._conditions),
    _conditions: ($) => seq($.target, optional(keyword($._if)), repeat($.test)),
    block: ($) => seq("{", repeat(choice($.rule, $.unknown, $.lone_wordform, ";")), needed("}")),

    // Local grammars

    pattern: ($) => seq(keyword($._pattern), needed($.pattern_name), led("=", $._needed_pattern), $._close),
    forbid: ($) => seq(keyword($._forbid), optional($.rule_name), $._needed_pattern, $._close),
    require: ($) =>
      seq(
        keyword($._require),
        optional($.rule_name),
        $._needed_pattern,
        needed(choice(seq(keyword($._then), $._needed_pattern), seq(keyword($._is), $._needed_set))),
        $._close,
      ),
    restrict: ($) =>
      seq(
        keyword($._restrict),
        optional($.rule_name),
        $._context,
        led(alias($._to, $.direction), separated($._context, ",")),
        $._close,
      ),
    _context: ($) => seq(optional($.choice), led(keyword($._focus), optional($.choice))),
    approximate: ($) =>
      seq(keyword($._approximate), optional($.rule_name), needed($.pattern_name), needed(alias($._value, $.value)), $._close),
    tagset: ($) => seq(keyword($._tagset), needed(alias($.tag_choice, $.choice)), $._close),
    word: ($) => seq(keyword($._word), needed(alias($._program, $.tag)), led("=", repeat($.composite)), $._close),

    _needed_pattern: ($) => needed($.choice),
    choice: ($) => seq($.concatenation, repeat(seq("|", needed($.concatenation)))),
    concatenation: ($) => repeat1(seq(choice($.reading, $.anchor, $.pattern_name, $.group), repeat($.quantifier))),
    group: ($) => seq("(", $._needed_pattern, needed(")")),
    reading: ($) => seq("[", optional(alias($.bracket_set, $.set_expression)), needed("]")),
    bracket_set: ($) => setExpression(alias($._bracket_name, $.set_name)),

    tag_choice: ($) => {
      const part = alias($.tag_concatenation, $.concatenation);
      return seq(part, repeat(seq("|", needed(part))));
    },
    tag_concatenation: ($) =>
      repeat1(seq(choice(alias($._bare_tag, $.tag), alias($.tag_group, $.group)), repeat($.quantifier))),
    tag_group: ($) => seq("(", needed(alias($.tag_choice, $.choice)), needed(")")),

    // The one token of the generated lexer; the same characters as `is_space` in src/scanner.c.
    _space: () => /[\t-\r \u00a0\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000]+/,
  },
});
