package shell

import (
	"cmp"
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
				return c.addRules("", c.Line.Text(c.wordOf(c.Args[0]), func(b byte) string { return fmt.Sprintf(`\x%02x`, b) }))
			}
			if strings.Contains(c.rest(), "!") && !strings.ContainsAny(c.rest(), `"'`) && c.Line.File != "" {
				c.doubtf("a ! begins a comment anywhere in a rule: put the value in quotes")
			}
			return c.addRules("", c.rest())
		},
	}, {
		Name: "msgedit list", Help: "List the rules, with how often each has fired.", Example: "msgedit list", Run: listRules,
	}, {
		Name: "msgedit clear", Usage: "[N]", Help: "Remove all rules, or the one with that number.", Example: "msgedit clear", Run: clearRules,
	}, {
		Name: "msgedit save", Usage: "FILE [force]", Help: "Write the rules to a file.",
		Example: "msgedit save found.msg", Aside: true, Outside: true, Complete: completeFile,
		Run: func(c *Call) error {
			if len(c.rules) == 0 {
				return errors.New("there are no edit rules")
			}
			var text strings.Builder
			for _, rule := range c.rules {
				text.WriteString(rule.String() + "\n")
			}
			return c.save(c.Args, names.Plural(len(c.rules), "rule"), text.String())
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
	parsed, err := msgedit.Parse(file, text)
	if err != nil {
		return err
	}
	var problems []error
	rules, remarks := make([]*rule, len(parsed)), make([]ruleRemark, len(parsed))
	for i, p := range parsed {
		rules[i] = &rule{Rule: p, origin: sh.origin()}
		remarks[i], err = sh.checkRule(rules[i])
		if err != nil && file != "" {
			err = &textfile.Error{File: file, Line: p.Line, Column: columnOf(remarks[i].word, text, p.Line), Err: err}
		}
		problems = append(problems, err)
	}
	if err := errors.Join(problems...); err != nil {
		return err
	}
	if file != "" {
		sh.removeRules(func(_ int, r *rule) bool { return r.File == file })
		sh.Printf("%s loaded from %s\n", names.Plural(len(rules), "rule"), file)
	}
	if len(rules) == 0 {
		sh.doubtf("%s holds no rule", cmp.Or(file, "the text"))
	}
	for i, r := range rules {
		if remarks[i].hint != "" {
			sh.Printf("warning: %s\n", remarks[i].hint)
		}
		if remarks[i].doubt != "" {
			sh.doubtRule(r, remarks[i].doubt)
		} else {
			r.fired = sh.lastingPromise(r.name() + " never fired")
		}
	}
	sh.rules = append(sh.rules, rules...)
	return nil
}

// removeRules removes those that a test picks, by their index or as they are.
func (sh *Shell) removeRules(picks func(int, *rule) bool) {
	var kept []*rule
	for i, r := range sh.rules {
		if picks(i, r) {
			sh.withdraw(r.fired)
		} else {
			kept = append(kept, r)
		}
	}
	sh.rules = kept
}

// columnOf finds a rule's layer or message on its line.
func columnOf(word, text string, line int) int {
	source := strings.Split(text, "\n")[line-1]
	head := source[:len(source)-len(afterWords(source, 2))]
	return utf8.RuneCountInString(head[:max(strings.LastIndex(head, word), 0)]) + 1
}

// ruleRemark is what there is to say of a rule that is being added.
type ruleRemark struct {
	word        string // the one that an error is about
	hint, doubt string
}

// checkRule holds a rule's names against the stack, and gives it its trigger.
func (sh *Shell) checkRule(r *rule) (ruleRemark, error) {
	r.trigger = trigger{layer: r.Layer, message: r.Message, mobile: r.Mobile()}
	if layer, _ := sh.splitTask(r.Layer); names.Index(sh.layerNames(), layer) < 0 {
		if slices.ContainsFunc(DescribedAnywhere(sh.defs, r.Message), func(m stack.Described) bool { return strings.EqualFold(m.Protocol(), r.Layer) }) {
			return ruleRemark{doubt: fmt.Sprintf("will not fire here: the %s stack has no layer %s", sh.stack.Definition().Name, r.Layer)}, nil
		}
		return ruleRemark{word: r.Layer}, names.Unknown("layer or vtask", r.Layer, sh.layerNames())
	}
	s, err := sh.scopeOf(r.Layer)
	if err == nil {
		r.trigger, err = sh.triggerOf(s, r.Message, r.Mobile())
	}
	if err != nil {
		return ruleRemark{word: r.Layer}, err
	}
	messages, carried, err := sh.described(s.vtasks, r.Message)
	if err != nil {
		return ruleRemark{word: r.Message}, err
	}
	var remark ruleRemark
	if carried {
		if own, _, found := sender(sh.stack.Vtasks(), r.Message); found {
			remark.hint = fmt.Sprintf("%s is a message of %s: the rule fires only if a PDU of %s carries it", r.Message, own.Info().Layer, s.name)
		}
		for _, v := range s.vtasks { // the fields are those of its carrier
			messages = append(messages, v.Messages()...)
		}
	}
	for _, path := range r.Fields() {
		if err := neverHeld(messages, path); err != nil && remark.doubt == "" {
			remark.doubt = fmt.Sprintf("can edit nothing: %s: %v", r.Message, err)
		}
	}
	return remark, nil
}

func listRules(c *Call) error {
	if len(c.rules) == 0 {
		c.Printf("no edit rules\n")
	}
	c.table(func(row func(...string)) {
		for i, rule := range c.rules {
			hits, origin := names.Plural(rule.Hits, "hit"), ""
			if rule.misfits > 0 {
				hits += fmt.Sprintf(", %d did not fit", rule.misfits)
			}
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
		c.removeRules(func(int, *rule) bool { return true })
		return nil
	}
	n, err := parseCount("rule", c.Args[0])
	if err != nil {
		return err
	}
	if n > len(c.rules) {
		return fmt.Errorf("no rule %d: `msgedit list` has %d", n, len(c.rules))
	}
	if len(c.Args) > 1 {
		c.doubtf("msgedit clear takes one number, so only rule %d is removed", n)
	}
	c.removeRules(func(i int, _ *rule) bool { return i == n-1 })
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
		return strings.Fields("SET: DEL: DUP: LEN: TAG: S: D: DL I: R: X: DROP TWICE DELAY: ONCE NTH: MS:")
	}
	list := make([]string, len(fields))
	for i, field := range fields {
		list[i] = op + ":" + field + suffix
	}
	return list
}
