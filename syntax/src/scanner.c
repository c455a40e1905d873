// Makes every token but white space; see the head of grammar.js.
//
// The scanner keeps no state. It asks the parser which tokens are valid and takes the first that
// fits. If none does, it gives `missing`, `stray` or the statement's end.
//
// At a line break inside a statement it must first decide whether the next line goes on with the
// statement or starts another. That can take a long look ahead, and tree-sitter cannot move a
// token's end backwards. So there it only *probes*: either it gives an empty token, or it declines,
// the generated lexer takes the white space, and the next call reads the word itself.

#include "keywords.h"
#include "tree_sitter/parser.h"

enum { END_OF_TEXT = -2, REWIND = 64, LONGEST_LOOK = 20000 };

// The text from the start of the next token. Its first and its latest REWIND characters can be
// read again.
typedef struct Input {
  TSLexer *lexer;
  const bool *valid;
  bool probing;
  uint32_t position;
  int32_t first[REWIND], latest[REWIND];
} Input;

static int32_t current(TSLexer *lexer) {
  return lexer->lookahead == 0 && lexer->eof(lexer) ? END_OF_TEXT : lexer->lookahead;
}

static int32_t at(Input *in, uint32_t index) {
  if (index < in->position) {
    if (index < REWIND) return in->first[index];
    return in->position - index <= REWIND ? in->latest[index % REWIND] : END_OF_TEXT;
  }
  for (; in->position < index; in->position++) {
    (in->position < REWIND ? in->first : in->latest)[in->position % REWIND] = current(in->lexer);
    in->lexer->advance(in->lexer, false);
  }
  return current(in->lexer);
}

// Ends the token at `index`, past which nothing may have been read.
static bool accept(Input *in, Token token, uint32_t index) {
  if (!in->probing) {
    at(in, index);
    in->lexer->mark_end(in->lexer);
    in->lexer->result_symbol = token;
  }
  return true;
}

static bool is_newline(int32_t c) { return (c >= '\n' && c <= '\f') || c == 0x2028 || c == 0x2029; }

static bool is_space(int32_t c) {
  if (c < 0xa0) return c == ' ' || (c >= '\t' && c <= '\r');
  return c == 0xa0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200a && c != 0x2007) || is_newline(c) ||
         c == 0x205f || c == 0x3000;
}

static bool is_in(int32_t c, const char *characters) {
  for (; *characters; characters++) {
    if (c == *characters) return true;
  }
  return false;
}

static int32_t upper(int32_t c) { return c >= 'a' && c <= 'z' ? c - 32 : c; }
static bool ends_line(int32_t c) { return c == END_OF_TEXT || is_newline(c); }
static bool ends_word(int32_t c) { return c == END_OF_TEXT || c == ';' || is_space(c); }

static const char NOT_IN_PATTERN_NAMES[] = "()[]{}|*+?^$=#\",";

static bool is_boundary(int32_t c, Boundary boundary) {
  switch (boundary) {
  case NOT_A_LETTER:
    return is_space(c) || !(c >= 0xc0 || (c >= '0' && c <= '9') || (upper(c) >= 'A' && upper(c) <= 'Z'));
  case FLAG_END: return ends_word(c) || c == '(';
  case WORD_END: return ends_word(c);
  case SPACE: return ends_word(c) && c != ';';
  case NAME_END: return ends_word(c) || is_in(c, NOT_IN_PATTERN_NAMES);
  default: return true;
  }
}

// The index after `text` if that stands at `start`, in any case; else 0.
static uint32_t after(Input *in, uint32_t start, const char *text) {
  for (; *text; text++, start++) {
    if (upper(at(in, start)) != *text) return 0;
  }
  return start;
}

// The first keyword of the table that stands at `start`; only a valid one if `valid` is given.
static const Keyword *find_keyword(Input *in, uint32_t start, const Keyword *table, const bool *valid,
                                   uint32_t *end) {
  int32_t first = upper(at(in, start));
  if (first < 'A' || first > 'Z') return NULL;
  for (; table->text; table++) {
    if (table->text[0] != first || (valid && !valid[table->token])) continue;
    *end = after(in, start, table->text);
    if (*end && is_boundary(at(in, *end), table->boundary)) return table;
  }
  return NULL;
}

// The end of the word that goes on at `index`. A backslash protects the next character.
static uint32_t word_end(Input *in, uint32_t index, const char *stops) {
  for (int32_t c; !ends_word(c = at(in, index)) && !is_in(c, stops); index++) {
    if (c == '\\' && at(in, index + 1) != END_OF_TEXT) index++;
  }
  return index;
}

static bool word(Input *in, Token token, const char *stops) {
  int32_t c = at(in, 0);
  return in->valid[token] && !ends_word(c) && !is_in(c, stops) && accept(in, token, word_end(in, 0, stops));
}

// The end of the tag at `start`, whose quotes protect spaces, `;` and `)`; 0 if the line ends inside
// them. Then the token is left at the first place where the tag could have ended, so that the lost
// quote does not take the rest of the line.
static uint32_t tag_end(Input *in, uint32_t start, Token token, const char *stops) {
  uint32_t index = start;
  if (at(in, index) == '"') {
    bool marked = false;
    for (int32_t c; (c = at(in, ++index)) != '"';) {
      if (!marked && (ends_word(c) || is_in(c, stops))) marked = accept(in, token, index);
      if (ends_line(c)) return 0;
      if (c == '\\' && !ends_line(at(in, index + 1))) index++;
    }
    index++;
  }
  return word_end(in, index, stops);
}

static bool tag(Input *in, Token token, const char *stops) {
  int32_t c = at(in, 0);
  if (!in->valid[token] || ends_word(c) || c == '(' || c == ')') return false;
  uint32_t end = tag_end(in, 0, token, stops);
  return !end || accept(in, token, end);
}

// Trailing commas and brackets belong to the template `[A, B]`, never to a name.
static bool name(Input *in, Token token, const char *stops) {
  if (!in->valid[token]) return false;
  bool found = false;
  uint32_t index = 0;
  for (int32_t c; !ends_word(c = at(in, index)) && !is_in(c, stops);) {
    index += c == '\\' && at(in, index + 1) != END_OF_TEXT ? 2 : 1;
    if (c != ',' && c != ']') found = accept(in, token, index);
  }
  return found;
}

static uint32_t skip_gap(Input *in, uint32_t index) {
  for (bool comment = false;; index++) {
    int32_t c = at(in, index);
    comment = c == '#' || (comment && !ends_line(c));
    if (!comment && !is_space(c)) return index;
  }
}

// Whether the text from `index` reads as tags up to the end of the list or composite. If so,
// vislcg3 takes it as tags, keywords and all.
static bool tags_go_on(Input *in, uint32_t index, bool in_composite, bool after_local) {
  bool inside = in_composite;
  index = word_end(in, index, inside ? ")" : "");
  while (index < LONGEST_LOOK) {
    index = skip_gap(in, index);
    int32_t c = at(in, index);
    if (c == END_OF_TEXT || (inside ? c == ';' || c == '(' : c == ')')) return false;
    // The `)` of a local rule's `[(tag)]` is not the one that the line above lacks.
    if (c == '[' && in_composite && after_local) return false;
    if (c == ';' || (c == ')' && in_composite)) return true;
    if (c == '(' || (c == ')' && inside)) {
      inside = !inside;
      index++;
    } else if (!(index = tag_end(in, index, TAG, inside ? ")" : ""))) {
      return false;
    }
  }
  return true;
}

// Whether the text from `index` could follow a set's name.
static bool follows_a_name(Input *in, uint32_t index) {
  index = skip_gap(in, index);
  int32_t c = at(in, index), second = at(in, index + 1);
  if (c == '(') return is_in(second, "-0123456789") || (second == '*' && at(in, index + 2) != ')');
  if (is_in(c, ";)],|")) return true;
  if (is_in(c, "+-\\")) return is_space(second);
  uint32_t end;
  const Keyword *next = find_keyword(in, index, INSIDE_STATEMENTS, NULL, &end);
  if (!next || !is_boundary(at(in, end), FLAG_END)) return false;
  Token token = next->token;
  return token == OPERATOR || token == IF || token == LINK || token == BARRIER || token == CBARRIER ||
         token == TO_FROM || token == THEN || token == IS;
}

// Whether the statement goes on with a `_` that stands alone, and after that with TO.
static bool reads_as_restriction(Input *in, uint32_t index) {
  for (bool has_focus = false; index < LONGEST_LOOK;) {
    index = skip_gap(in, index);
    int32_t c = at(in, index);
    if (c == END_OF_TEXT || c == ';') return false;
    uint32_t end = c == '"' ? tag_end(in, index, TAG, ")") : word_end(in, index, NOT_IN_PATTERN_NAMES);
    if (!end) return false;
    if (has_focus && end == index + 2 && after(in, index, "TO")) return true;
    has_focus |= c == '_' && end == index + 1;
    index = end > index ? end : index + 1;
  }
  return false;
}

// Whether a line that an unfinished statement could take is better read as a new statement.
// Sets may be named `Move` or `LIST`, so this says yes only where going on would end in an error.
static bool starts_statement(Input *in, bool indented) {
  uint32_t start = 0, end;
  if (at(in, 0) == '"') {
    if (!(start = tag_end(in, 0, TAG, ")"))) return false;
    while (is_space(at(in, start)) && !is_newline(at(in, start))) start++;
  }
  const Keyword *keyword = find_keyword(in, start, STATEMENTS, NULL, &end);
  if (!keyword || !(ends_word(at(in, end)) || is_in(at(in, end), ":(=[^"))) return false;
  // A grammar may have a pattern, a set or a tag named Restrict, so the word alone starts nothing.
  if (keyword->token == RESTRICT) {
    bool takes_any_word = in->valid[TAG] || (in->valid[VALUE] && in->valid[END]);
    return in->valid[MORE_STRAY] || (!takes_any_word && reads_as_restriction(in, end));
  }
  bool is_local = keyword->token == PATTERN || keyword->token == FORBID || keyword->token == REQUIRE;
  if (in->valid[TAG] || in->valid[INNER_TAG]) return !tags_go_on(in, end, in->valid[INNER_TAG], is_local);
  if (in->valid[MORE_STRAY]) return true;
  // STATIC-SETS and UNDEF-SETS take any words up to a `;`.
  if (in->valid[VALUE] && in->valid[END]) return false;
  if (indented && at(in, start + 1) != keyword->text[1]) return false;
  return !follows_a_name(in, end);
}

// Whether the braces of a WITH are closed later on. If not, they end before an unindented line.
static bool braces_close(Input *in) {
  for (uint32_t index = 0, depth = 1;;) {
    index = skip_gap(in, index);
    if (at(in, index) == END_OF_TEXT) return false;
    depth += at(in, index) == '{';
    for (; !ends_word(at(in, index)); index++) {
      if (at(in, index) == '}' && --depth == 0) return true;
      // A # in quotes starts no comment.
      if (at(in, index) == '"') {
        for (index++; at(in, index) != '"' && !ends_line(at(in, index)); index++) {
          index += at(in, index) == '\\' && !ends_line(at(in, index + 1));
        }
        if (at(in, index) != '"') break;
      }
    }
    index += at(in, index) == ';';
  }
}

static bool punctuation(Input *in) {
  static const char characters[] = "()[]{}= ;,:|";
  int32_t c = at(in, 0);
  if (c == '+') return in->valid[PLUS_EQUALS] && at(in, 1) == '=' && accept(in, PLUS_EQUALS, 2);
  for (int i = 0; characters[i]; i++) {
    if (c == characters[i] && in->valid[OPEN_PAREN + i]) return accept(in, OPEN_PAREN + i, 1);
  }
  return false;
}

static bool keyword(Input *in) {
  uint32_t end;
  const Keyword *table = in->valid[PLAIN_RULE] ? STATEMENTS : INSIDE_STATEMENTS;
  const Keyword *found = find_keyword(in, 0, table, in->valid, &end);
  if (found) return accept(in, found->token, end);
  return in->valid[FLAG] && after(in, 0, "SUB:") && word(in, FLAG, "");
}

static bool symbol(Input *in) {
  const bool *valid = in->valid;
  int32_t c = at(in, 0);
  if (valid[OPERATOR] && (is_in(c, "|+-^\\") || c == 0x2206 || c == 0x2229) && ends_word(at(in, 1))) {
    return accept(in, OPERATOR, 1);
  }
  if (valid[RULE_NAME] && c == ':') return word(in, RULE_NAME, in->valid[PATTERN_NAME] ? "([" : "(");
  if (valid[WINDOW_EDGE] && is_in(c, "^$")) return accept(in, WINDOW_EDGE, 1);
  if (valid[FOCUS] && c == '_' && is_boundary(at(in, 1), NAME_END)) return accept(in, FOCUS, 1);
  if (valid[QUANTIFIER] && is_in(c, "?*+")) return accept(in, QUANTIFIER, 1);
  if (valid[QUANTIFIER] && c == '{') {
    uint32_t index = 1;
    while (!ends_line(at(in, index)) && !is_in(at(in, index), "};[(")) index++;
    return accept(in, QUANTIFIER, index + (at(in, index) == '}'));
  }
  if (valid[TEMPLATE_NAME] && c == 'T' && at(in, 1) == ':') return word(in, TEMPLATE_NAME, ")");
  return false;
}

static bool bare_tag(Input *in) {
  if (!in->valid[BARE_TAG] || at(in, 0) != '<') return word(in, BARE_TAG, "()|?*+{");
  return accept(in, BARE_TAG, word_end(in, word_end(in, 0, ">()|"), "()|?*+{"));
}

// Quoted text is no name, but is taken for one, so that the mistake stays inside its pattern.
static bool pattern_name(Input *in) {
  return (at(in, 0) == '"' ? tag : word)(in, PATTERN_NAME, NOT_IN_PATTERN_NAMES);
}

static bool real_token(Input *in) {
  return punctuation(in) || symbol(in) || keyword(in) || (at(in, 0) == '"' && tag(in, WORDFORM, "")) ||
         name(in, SET_NAME, ")") || word(in, BRACKET_NAME, ")]") || tag(in, TAG, "") ||
         tag(in, INNER_TAG, ")") || word(in, POSITION, "()") || name(in, NAME, "") || word(in, SECTION_NAME, "") ||
         word(in, VALUE, "") || tag(in, PROGRAM, "") || pattern_name(in) || bare_tag(in);
}

// Takes what cannot be read, up to a `;`, a comment or the end of the line.
static bool stray(Input *in, Token token) {
  uint32_t index = 0;
  do {
    uint32_t end = tag_end(in, index, token, "");
    if (!end) break;
    accept(in, token, index = end);
    while (is_space(at(in, index)) && !is_newline(at(in, index))) index++;
  } while (!ends_word(at(in, index)) && !is_in(at(in, index), "#}"));
  return true;
}

// Neighbouring comment lines are one token: a reparse costs time for each top-level node.
static bool comment(Input *in) {
  uint32_t index = 0;
  do {
    while (!ends_line(at(in, index))) index++;
    accept(in, COMMENT, index);
    while (is_space(at(in, index))) index++;
  } while (at(in, index) == '#');
  return true;
}

static bool empty_token(Input *in) {
  in->lexer->result_symbol = in->valid[MISSING] ? MISSING : END;
  return true;
}

// For text that no valid token fits.
static bool fall_back(Input *in) {
  const bool *valid = in->valid;
  int32_t c = at(in, 0);
  uint32_t end;
  if (c == END_OF_TEXT) return (valid[MISSING] || valid[END]) && empty_token(in);
  if (valid[MORE_STRAY] && c != '}') return stray(in, MORE_STRAY) && !in->probing;
  if (valid[CLOSE_BRACE]) {
    if (find_keyword(in, 0, STATEMENTS, NULL, &end)) return empty_token(in);
  } else if (valid[MISSING] || (valid[END] && (!valid[STRAY] || c == '"' || c == '}' ||
                                               find_keyword(in, 0, STATEMENTS, NULL, &end)))) {
    return empty_token(in);
  }
  return stray(in, STRAY) && !in->probing;
}

bool tree_sitter_phigram_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
  (void)payload;
  if (valid[NEVER]) return false;
  Input in;
  in.lexer = lexer, in.valid = valid, in.probing = false, in.position = 0;
  lexer->mark_end(lexer);

  if (valid[IGNORED_TEXT]) {
    uint32_t index = 0;
    while (at(&in, index) != END_OF_TEXT) index++;
    return accept(&in, IGNORED_TEXT, index);
  }

  bool between_statements = valid[LIST] || valid[CLOSE_BRACE];
  bool spaced = false, new_line = false, indented = false;
  for (bool in_comment = false;; lexer->advance(lexer, true)) {
    int32_t c = current(lexer);
    if (c == '#' && (between_statements || !spaced)) return comment(&in);
    in_comment = c == '#' || (in_comment && !ends_line(c));
    if (!in_comment && !is_space(c)) break;
    spaced = true;
    indented = !is_newline(c);
    new_line |= !indented || in_comment;
  }

  if (valid[CLOSE_BRACE] && new_line && !indented) return !braces_close(&in) && empty_token(&in);

  in.probing = new_line && !between_statements;
  if (in.probing) {
    // A section's name, and the rule after a word form, must be on the same line.
    if (valid[SECTION_NAME] || valid[WORDFORM]) return empty_token(&in);
    // A reparse may come here after reusing a whole node, with fewer tokens valid than the first
    // time. So this asks only for the tokens that could take the line, never for a stand-in.
    bool wants_word = valid[MISSING] || valid[TAG] || valid[VALUE] || valid[PATTERN_NAME] || valid[BARE_TAG] ||
                      valid[MORE_STRAY];
    if (wants_word && starts_statement(&in, indented)) return empty_token(&in);
  }
  if (real_token(&in)) return !in.probing;
  return fall_back(&in);
}

void *tree_sitter_phigram_external_scanner_create(void) { return NULL; }

void tree_sitter_phigram_external_scanner_destroy(void *payload) { (void)payload; }

unsigned tree_sitter_phigram_external_scanner_serialize(void *payload, char *buffer) {
  (void)payload, (void)buffer;
  return 0;
}

void tree_sitter_phigram_external_scanner_deserialize(void *payload, const char *buffer, unsigned length) {
  (void)payload, (void)buffer, (void)length;
}
