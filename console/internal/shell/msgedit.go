package shell

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"sigcon/internal/names"
	"sigcon/internal/textfile"
	"sigcon/msgedit"
	"sigcon/stack"
)

func msgeditCommands() []Command {
	return []Command{{
		Name: "msgedit load", Usage: "FILE", Help: "Add the rules of a msgedit file, in place of those loaded from it before. A file with an error loads nothing.",
		Example: "msgedit load examples/wrong-answer.msg", Complete: completeFile,
		Run: func(c *Call) error {
			if len(c.Args) != 1 {
				return ErrUsage
			}
			return c.loadRules(c.Args[0])
		},
	}, {
		Name: "msgedit add", Usage: "RULE", Help: "Add one rule, written as in a file.",
		Example: "msgedit add @MM MF_AC_INVOKE S:6 DL ONCE", Complete: completeRule,
		Run: func(c *Call) error {
			if len(c.Args) == 0 {
				return ErrUsage
			}
			if len(c.Args) == 1 { // the whole rule in quotes
				return c.addRules("", c.Args[0])
			}
			return c.addRules("", c.rest())
		},
	}, {
		Name: "msgedit list", Help: "List the rules, with how often each has fired.", Example: "msgedit list", Run: listRules,
	}, {
		Name: "msgedit clear", Usage: "[N]", Help: "Remove all rules, or the one with that number.", Example: "msgedit clear", Run: clearRules,
	}, {
		Name: "msgedit save", Usage: "FILE [force]", Help: "Write the rules to a file.",
		Example: "msgedit save found.msg", Aside: true, Complete: completeFile,
		Run: func(c *Call) error {
			if len(c.rules) == 0 {
				return errors.New("there are no edit rules")
			}
			var text strings.Builder
			for _, rule := range c.rules {
				text.WriteString(rule.String() + "\n")
			}
			return c.save(c.Args, plural(len(c.rules), "rule"), text.String())
		},
	}}
}

func (sh *Shell) loadRules(name string) error {
	text, err := sh.readFile(name)
	if err != nil {
		return err
	}
	return sh.addRules(name, text)
}

func (sh *Shell) addRules(file, text string) error {
	rules, err := msgedit.Parse(file, text)
	if err != nil {
		return err
	}
	var problems []error
	var warnings []string
	for _, rule := range rules {
		word, warning, err := sh.checkRule(rule)
		if err != nil && file != "" {
			err = &textfile.Error{File: file, Line: rule.Line, Column: columnOf(word, text, rule.Line), Err: err}
		}
		if problems = append(problems, err); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if err := errors.Join(problems...); err != nil {
		return err
	}
	if file != "" {
		sh.rules = slices.DeleteFunc(sh.rules, func(r *msgedit.Rule) bool { return r.File == file })
		sh.Printf("%s loaded from %s\n", plural(len(rules), "rule"), file)
	}
	sh.rules = append(sh.rules, rules...)
	for _, warning := range warnings {
		sh.Printf("warning: %s\n", warning)
	}
	return nil
}

// columnOf finds a rule's layer or message on its line.
func columnOf(word, text string, line int) int {
	source := strings.Split(text, "\n")[line-1]
	head := source[:len(source)-len(afterWords(source, 2))]
	return utf8.RuneCountInString(head[:max(strings.LastIndex(head, word), 0)]) + 1
}

// checkRule holds a rule's names against the stack, and returns the word that is wrong.
func (sh *Shell) checkRule(rule *msgedit.Rule) (word, warning string, err error) {
	if names.Index(sh.layerNames(), rule.Layer) < 0 {
		if slices.ContainsFunc(DescribedAnywhere(sh.defs, rule.Message), func(m stack.Described) bool {
			return strings.EqualFold(m.Protocol(), rule.Layer)
		}) {
			return "", fmt.Sprintf("the %s stack has no layer %s, so the rule for %s will not fire here",
				sh.stack.Definition().Name, rule.Layer, rule.Message), nil
		}
		return rule.Layer, "", names.Unknown("layer or vtask", rule.Layer, sh.layerNames())
	}
	s, err := sh.scopeOf(rule.Layer)
	if err != nil {
		return rule.Layer, "", err
	}
	messages, carried, err := sh.described(s.vtasks, rule.Message)
	switch {
	case err != nil:
		return rule.Message, "", err
	case carried:
		if own, _, found := sender(sh.stack.Vtasks(), rule.Message); found {
			warning = fmt.Sprintf("%s is a message of %s: the rule fires only if a PDU of %s carries it",
				rule.Message, own.Info().Layer, s.name)
		}
		return "", warning, nil
	}
	for _, path := range rule.Fields() {
		if _, err := sh.checkField(messages, path); err != nil {
			return "", fmt.Sprintf("%s: %v", rule.Message, err), nil
		}
	}
	return "", "", nil
}

func listRules(c *Call) error {
	if len(c.rules) == 0 {
		c.Printf("no edit rules\n")
	}
	c.table(func(row func(...string)) {
		for i, rule := range c.rules {
			hits, origin := plural(rule.Hits, "hit"), ""
			if rule.Spent() {
				hits += ", spent"
			}
			if rule.File != "" {
				origin = fmt.Sprintf("! %s:%d", rule.File, rule.Line)
			}
			row(strconv.Itoa(i+1), hits, rule.String(), origin)
		}
	})
	return nil
}

func clearRules(c *Call) error {
	if len(c.Args) == 0 {
		c.rules = nil
		return nil
	}
	n, err := parseCount("rule", c.Args[0])
	if err != nil {
		return err
	}
	if n > len(c.rules) {
		return fmt.Errorf("no rule %d: `msgedit list` has %d", n, len(c.rules))
	}
	c.rules = slices.Delete(c.rules, n-1, n)
	return nil
}

func completeRule(sh *Shell, args []string, partial string) []string {
	words, fields := completeMessage(sh, args)
	if fields {
		return completeOperation(words, partial)
	}
	if len(args) == 0 {
		for _, word := range words {
			words = append(words, "@"+word)
		}
	}
	return words
}

// completeOperation offers the operations, and after a colon the fields.
func completeOperation(fields []string, partial string) []string {
	op, _, hasColon := strings.Cut(strings.ToUpper(partial), ":")
	suffix, takesField := map[string]string{"SET": "=", "DEL": "", "DUP": "", "LEN": "=", "TAG": "="}[op]
	if !hasColon || !takesField {
		return strings.Fields("SET: DEL: DUP: LEN: TAG: S: D: DL I: R: X: DROP TWICE DELAY: ONCE NTH:")
	}
	list := make([]string, len(fields))
	for i, field := range fields {
		list[i] = op + ":" + field + suffix
	}
	return list
}
