package shell

import (
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/macros"
)

// Complete lists the words that can finish a half-typed line, and returns the
// start of the word that they replace.
func (sh *Shell) Complete(line string) (candidates []string, partial string) {
	words, partial := macros.Words(line)
	return slices.DeleteFunc(sh.alternatives(words, partial), isPlaceholder), partial
}

// Finished is a candidate with a space after it, unless more of the word must follow.
func Finished(candidate string) string {
	if strings.ContainsAny(candidate[max(len(candidate)-1, 0):], `=:/\`) {
		return candidate
	}
	return candidate + " "
}

func isPlaceholder(word string) bool { return strings.HasPrefix(word, "<") }

// alternatives lists what may follow words and starts with partial.
func (sh *Shell) alternatives(words []string, partial string) []string {
	var list []string
	seen := map[string]bool{}
	for _, word := range sh.following(words, partial) {
		if !seen[word] && (names.HasPrefix(word, partial) || isPlaceholder(word) && partial == "") {
			seen[word], list = true, append(list, word)
		}
	}
	return list
}

func (sh *Shell) following(words []string, partial string) []string {
	switch {
	case sh.question != nil && sh.question.complete == nil:
		return nil
	case sh.question != nil:
		return sh.question.complete(partial)
	case len(words) == 0 && strings.Contains(partial, "."):
		return sh.taskNames()
	case len(words) == 0:
		return append(sh.firstWords(), "let", "repeat", "if", "fail", "finally")
	}
	found, _ := sh.resolve(words) // an error leaves all that there is to go by
	var list []string
	if found.family != nil && len(words) == 1 {
		list = slices.Clone(found.family.subNames)
	}
	switch {
	case found.macro != nil:
		for _, p := range found.macro.Params {
			list = append(list, p.Name+"=")
		}
	case found.command != nil && found.command.Complete != nil:
		list = append(list, found.command.Complete(sh, found.args, partial)...)
	}
	return list
}

// asksWhatNext recognises a command that ends in "?", alone or after a prefix.
func asksWhatNext(c macros.Command) (words []string, partial string, ok bool) {
	last := len(c.Words) - 1
	partial, ok = strings.CutSuffix(c.Words[last], "?")
	if !ok || !strings.HasSuffix(c.Source, "?") || strings.Contains(partial, "=") || c.EndsInValue() {
		return nil, "", false
	}
	freeText := last > 0 && (last > 1 || partial != "") && names.Index([]string{"note", "system", "echo"}, c.Words[0]) >= 0
	return c.Words[:last], partial, !freeText
}

func (sh *Shell) printAlternatives(words []string, partial string) {
	list := sh.alternatives(words, partial)
	if len(words) == 0 && partial == "" {
		commands := sh.familyNames()
		slices.SortFunc(commands, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
		sh.Printf("Alternative commands:\n%s<macro>:\n%s<vtask>:\n%s",
			wrap(slices.Concat([]string{"<macro>", "<vtask>"}, commands, []string{"?"})), wrap(sh.macroNames()), wrap(sh.vtaskNames()))
		return
	}
	if len(words) > 0 {
		found, err := sh.resolve(words)
		switch {
		case found.command != nil:
			sh.Printf("%s\n", found.command.Synopsis())
		case found.macro != nil:
			sh.Printf("%s\n", found.macro.Usage())
		case found.family == nil || len(words) > 1:
			sh.Printf("%v\n", err)
			return
		}
	}
	if len(list) == 0 {
		list = []string{"<Enter>"}
	}
	sh.Printf("Alternatives:\n%s", wrap(list))
}

// wrap lays words out in indented lines.
func wrap(words []string) string {
	const width = 78
	var text strings.Builder
	column := 0
	for _, word := range words {
		if column > 0 && column+len(word) >= width {
			text.WriteString("\n")
			column = 0
		}
		if column == 0 {
			text.WriteString(" ")
			column++
		}
		text.WriteString(" " + word)
		column += 1 + len(word)
	}
	return text.String() + "\n"
}

// offer completes the first argument from a fixed list.
func offer(words ...string) func(*Shell, []string, string) []string {
	return first(func(*Shell) []string { return words })
}

// first completes the first argument from a list that the shell makes.
func first(list func(*Shell) []string) func(*Shell, []string, string) []string {
	return func(sh *Shell, args []string, _ string) []string {
		if len(args) > 0 {
			return nil
		}
		return list(sh)
	}
}

func withSuffix(words []string, suffix string) []string {
	list := make([]string, len(words))
	for i, word := range words {
		list[i] = word + suffix
	}
	return list
}

// completeMessage completes LAYER MESSAGE, and after them gives the message's fields.
func completeMessage(sh *Shell, args []string) (words []string, fields bool) {
	if len(args) == 0 {
		return sh.layerNames(), false
	}
	s, err := sh.scopeOf(strings.TrimPrefix(args[0], "@"))
	if err != nil {
		return nil, false
	}
	if len(args) == 1 {
		return messageNames(s.vtasks), false
	}
	messages, _, _ := sh.described(s.vtasks, args[1]) // an unknown message has no fields
	return fieldNames(messages), true
}

func completeMessageFields(sh *Shell, args []string, _ string) []string {
	words, fields := completeMessage(sh, args)
	if fields {
		return withSuffix(words, "=")
	}
	return words
}

func completeLayerMessage(sh *Shell, args []string, _ string) []string {
	if words, fields := completeMessage(sh, args); !fields {
		return words
	}
	return nil
}
