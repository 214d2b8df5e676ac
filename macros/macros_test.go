package macros

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"sigcon/internal/textfile"
)

var errBoom = errors.New("boom")

// recorder is a host that calls macros, fails on "boom" and keeps the rest.
type recorder struct {
	*Runner
	commands []Command
}

func newRecorder(tb testing.TB) *recorder {
	tb.Helper()
	r, err := NewRunner("")
	if err != nil {
		tb.Fatal(err)
	}
	return &recorder{Runner: r}
}

func (h *recorder) Do(ctx context.Context, c Command) error {
	if _, ok := h.Lookup(c.Words[0]); ok {
		return h.Call(ctx, h, c.Words[0], c.Words[1:])
	}
	switch c.Words[0] {
	case "boom":
		return errBoom
	case "keep":
		name, value, _ := strings.Cut(c.Words[len(c.Words)-1], "=")
		h.Set(name, value)
	case "again":
		return h.Run(ctx, h, "", "again")
	default:
		h.commands = append(h.commands, c)
	}
	return nil
}

// spell writes commands as "a|b / c".
func spell(commands []Command) string {
	var lines []string
	for _, c := range commands {
		lines = append(lines, strings.Join(c.Words, "|"))
	}
	return strings.Join(lines, " / ")
}

func run(t *testing.T, text string) *recorder {
	t.Helper()
	h := newRecorder(t)
	if err := h.Run(t.Context(), h, "s.mac", text); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return h
}

var programs = []struct{ text, want string }{
	{"a b; c;\nd;", "a|b / c / d"},
	{"add I:1;02 S:1;\tx ; ; y", "add|I:1;02|S:1 / x / y"},
	{"a # b; c\n! d\ne *#21# f!g !h", "a / e|*#21#|f!g"},
	{"a != b", "a"},
	{"a b;; c", "a|b; / c"},
	{"a\r\nb;\r\n", "a / b"},
	{`sms text="hi; there" "" a"b c"d`, "sms|text=hi; there||ab cd"},
	{`a "\"\\\n\$x\q" C:\new\dir\ '$x "\n' t='a b'`, "a|\"\\\n$x\\q|C:\\new\\dir\\|$x \"\\n|t=a b"},
	{"note it's 5$ and $1", "note|it's|5$|and|$1"},
	{`let x = "a b; $ {"; c $X ${x}y`, "c|a b; $ {|a b; $ {y"},
	{`let x = '$y'; let e = ""; c $x $e`, "c|$y|"},
	{"let c = if; $c 1; \"repeat\" 2", "if|1 / repeat|2"},
	{"begin; continue; end; abort", "begin / continue / end / abort"},
	{"repeat 1 { begin ac { 0 4 0 } }", "begin|ac|{|0|4|0|}"},
	{"let a=1; let b= 2; let c = $a + $b * 3 - 8 / 2 % 3; p $c", "p|6"},
	{"let a = 2; let c = (($a + 0x10) * ( 1 - 2 )) - 1 - 1; p $c", "p|-20"},
	{"let imsi = 001010000000009 + 1; p $imsi", "p|001010000000010"},
	{"let n = +4912; p $n", "p|+4912"},
	{"repeat 0 { a }; REPEAT 2 AS i { repeat $i as j { p $i$j } }", "p|11 / p|21 / p|22"},
	{"let i = x; macro m { repeat 2 as i { q }; p $i }; repeat 1 as i { m; p $i }; p $i", "q / q / p|x / p|1 / p|x"},
	{"if 010 == 0xa { y }; if 9 < 10 { y }; if 9a < 10a { n }; if a != A { y } ! c", "y / y / y"},
	{"if 1 >= 1 { y }; if 1 <= 0 { n }; if -1 > -2 { y }; if \"\" == 0 { n }", "y / y"},
	{"repeat 3 as i { if $i == 1 { a } else if $i != 3 { b } else { c } }", "a / b / c"},
	{"if 1 == 2\n{\n a\n}\n# why\nelse\n{\n b\n}\nc", "b / c"},
	{"macro m a b=2 c=\"x y\" { p $a $b $c }; m 1; M B=3 1 4; m a=k=v", "p|1|2|x y / p|1|3|4 / p|k=v|2|x y"},
	{"let a = 7; macro m a=$a b=${a}0 { p $a $b }; m; m 1", "p|7|70 / p|1|10"},
	{"macro m a=0 ... { p $a $... \"<$...>\" }; m; m lai.mcc=1 2 \"3 4\"", "p|0|<> / p|2|lai.mcc=1|3 4|<lai.mcc=1 3 4>"},
	{"macro m ... { $... }; m; m a b", "a|b"},
	{"let a = g; macro in { p $a }; macro m a { let a = 2; let b = 3; in; p $a }; m 1; p $a $b", "p|g / p|2 / p|g|3"},
	{"macro m a=1 { keep A=2; keep b=3; p $a }; m; p $b", "p|2 / p|3"},
	{"macro m { repeat 5 as i { if $i == 2 { return }; p $i }; never }; m; after", "p|1 / after"},
	{"macro down n { if $n > 1 { let n = $n - 1; down $n } }; down 64; done", "done"},
	{"macro; macro list; MACRO show t3; macro sa f.mac; macro ?", "macro / macro|list / MACRO|show|t3 / macro|sa|f.mac / macro|?"},
	{"macro l { a }; l; macro m { macro list }; m", "a / macro|list"},
	{"t0; T7; r; version", "set|trace|allV|sp|i0 / set|trace|allV|sp|i7 / run / aboutCvops|version"},
	{"macro R { mine }; r", "mine"},
}

func TestRun(t *testing.T) {
	for _, p := range programs {
		if got := spell(run(t, p.text).commands); got != p.want {
			t.Errorf("%q\n got %q\nwant %q", p.text, got, p.want)
		}
	}
}

var mistakes = []struct{ text, want string }{
	{"a\n b \"c", `s.mac:2:4: the quote " is not closed`},
	{"sms text=“hi”", "s.mac:1:5: the value starts with the typographic quote"},
	{"a ${x", "s.mac:1:3: expected a variable's name"},
	{"a\nrepeat 2 {\n b;}", "s.mac:2:10: this { is never closed"},
	{"é }", "s.mac:1:3: this } closes no block"},
	{"repat 2 {\n}", `s.mac:1:9: "repat" opens no block`},
	{"repeat 2 { a } b", `s.mac:1:16: expected the end of the command, found "b"`},
	{"repeat 2", "s.mac:1:9: expected a {"},
	{"repeat x { }", "s.mac:1:8: repeat expects a count"},
	{"repeat 1000000001 { }", "from 0 to 1000000000"},
	{"repeat 2 as $i { }", "expected: repeat COUNT"},
	{"if a = b { }", "expected: if A == B"},
	{"a; else { }", "s.mac:1:4: else must follow"},
	{"a; return", "return stands outside a macro"},
	{"let 1 = 2", "expected: let NAME = VALUE"},
	{"let a =", "expected a value for a"},
	{"let a = b c", "s.mac:1:11: expected one of + - * / %"},
	{"let a = 1 +", "after the last operator"},
	{"let a = (1 + 2", "expected a )"},
	{"let a = 1 + 2)", "s.mac:1:14: this ) closes no"},
	{"let a = 1 / 0", "s.mac:1: division by zero"},
	{"let a = x + 1", `expected a whole number of at most 64 bits, found "x"`},
	{"let a = 0x7fffffffffffffff + 1", "does not fit in 64 bits"},
	{"macro { }", "expected a name"},
	{"macro if { }", "cannot name a macro"},
	{"macro list { }", "cannot name a macro"},
	{"macro m{", "expected a macro name"},
	{"macro m a A { }", "two parameters named A"},
	{"macro m ... a { }", "s.mac:1:9: expected a parameter"},
	{"macro m { p $... }", "$... needs a macro"},
	{"macro a {\nmacro b { }", "s.mac:2:1: a macro cannot be defined inside another: is the } of a missing?"},
	{"macro m imsi { }; m", "macro m: parameter imsi needs a value; expected: m imsi"},
	{"macro m imsi { }; m imis=1", "did you mean imsi?"},
	{"macro m a=\"x y\" { }; m 1 2", `"2" is one argument too many; expected: m [a="x y"]`},
	{"macro m a { }; m a=1 a=2", "given twice"},
	{"let imsi = 1; p $imis", "did you mean imsi?"},
	{"if 1 == 2 {\n} else if $x == 1 { }", `s.mac:2: unknown variable "x"`},
	{"repeat 1 as i { }; p $i", `unknown variable "i"`},
	{"macro m { m }; m", "58 more > m (s.mac:1) > m (s.mac:1) > m (s.mac:1): macros or scripts nest deeper than the limit of 64"},
	{"again", "nest deeper than the limit of 64"},
	{"let x = a; repeat 99 { let x = $x$x }", "limit of 1024 KiB"},
	{"macro m ... { m $... $... }; m \"\"", "limit of 1024 KiB"},
	{strings.Repeat("repeat 1 { ", 65), "blocks nest deeper than the limit of 64"},
	{"macro m " + strings.Repeat("a ", 65) + "{ }", "more parameters than the limit of 64"},
}

func TestMistakesAreNamedAndRunNothing(t *testing.T) {
	for _, m := range mistakes {
		h := newRecorder(t)
		err := h.Run(t.Context(), h, "s.mac", m.text)
		if err == nil || !strings.Contains(err.Error(), m.want) {
			t.Errorf("%q\n got %v\nwant %s", m.text, err, m.want)
		}
		if len(h.commands)+len(h.frames)+len(h.locals) != 0 {
			t.Errorf("%q left %v, %v, %v", m.text, h.commands, h.frames, h.locals)
		}
	}
}

func TestErrorNamesTheOutermostFileAndTheChain(t *testing.T) {
	h := newRecorder(t)
	if err := h.Load("lib.mac", "macro a {\n repeat 1 {\n  b\n }\n}\nmacro b { boom }"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ file, text, want string }{
		{"s.mac", "x\nif 1 == 1 {\n a\n}", "s.mac:3: in macro a (lib.mac:3) > b (lib.mac:6): boom"},
		{"", "macro typed { a }; typed", "lib.mac:3: in macro typed > a > b (lib.mac:6): boom"},
		{"", "macro run { boom }; r", "in macro r > run: boom"},
		{"", "boom", "boom"},
	} {
		err := h.Run(t.Context(), h, c.file, c.text)
		var placed *textfile.Error
		if !errors.Is(err, errBoom) || err.Error() != c.want || errors.As(err, &placed) != strings.Contains(c.want, ".mac") {
			t.Errorf("%q\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestFailIsAVerdict(t *testing.T) {
	h := newRecorder(t)
	h.Set("got", "\x1b[2J")
	err := h.Run(t.Context(), h, "s.mac", "macro m { fail wrong  text $got }\nm; never")
	var f *Failure
	if !errors.As(err, &f) || err.Error() != `s.mac:2: in macro m (s.mac:1): wrong text \x1b[2J` || len(h.commands) > 0 {
		t.Errorf("got %v after %v", err, h.commands)
	}
}

func TestCommandCarriesItsSource(t *testing.T) {
	h := run(t, "let v = 'a \"b\"'\nmacro m ... {\n note  $v \"<$v>\" '$v' $... # why\n}\nm \"x y\" z\nsystem ls | wc; b")
	var got []string
	for _, c := range h.commands {
		got = append(got, fmt.Sprintf("%s:%d %d %s", c.File, c.Line, c.Depth, c.Source))
	}
	want := []string{`s.mac:3 1 note  a "b" "<a \"b\">" '$v' "x y" z`, "s.mac:6 0 system ls | wc", "s.mac:6 0 b"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestShellSourceKeepsValuesAsText(t *testing.T) {
	sh, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("no POSIX shell")
	}
	const value = "it's \"$(echo a)\" `echo b`; echo c \\"
	h := newRecorder(t)
	h.Set("v", value)
	if err := h.Run(t.Context(), h, "", `printf '%s|' $v "<$v>"`); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command(sh, "-c", h.commands[0].ShellSource()).Output()
	if want := value + "|<" + value + ">|"; err != nil || string(out) != want {
		t.Errorf("got %q, %v; want %q", out, err, want)
	}
}

type hostFunc func(context.Context, Command) error

func (f hostFunc) Do(ctx context.Context, c Command) error { return f(ctx, c) }

func TestCancelStopsALoop(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	why := errors.New("interrupted")
	host := hostFunc(func(context.Context, Command) error { go cancel(why); return nil })
	err := newRecorder(t).Run(ctx, host, "", "a; repeat 1000000000 { repeat 1000000000 { } }")
	if !errors.Is(err, why) {
		t.Errorf("got %v", err)
	}
}

func TestSplitKeepsLines(t *testing.T) {
	got, err := Split("s.mac", "# top\na; b # c\n\nif 1 == 1 {\n  boom\n}\n\n")
	want := []Statement{{2, "a"}, {2, "b"}, {4, "if 1 == 1 {\n  boom\n}"}}
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %v, %v", got, err)
	}
	h := newRecorder(t)
	if err := h.RunStatement(t.Context(), h, "s.mac", got[2]); err == nil || err.Error() != "s.mac:5: boom" {
		t.Errorf("got %v", err)
	}
}

func TestExpand(t *testing.T) {
	h := run(t, `let n = 1
		macro m who { let n = $n + 1; repeat $n { in $who }; t3 }
		macro in who { send $who }
		macro endless { repeat 1000000 { repeat 1000000 { } } }
		macro wide { let x = a; repeat 19 { let x = $x$x }; repeat 99 { p $x } }`)
	commands, err := h.Expand("M", []string{"ms1"})
	if got := spell(commands); err != nil || got != "send|ms1 / send|ms1 / set|trace|allV|sp|i3" {
		t.Errorf("got %s, %v", got, err)
	}
	if got := h.Variables(); !slices.Equal(got, []Variable{{"n", "1"}}) || len(h.commands) > 0 {
		t.Errorf("expanding left %v and ran %v", got, h.commands)
	}
	for _, name := range []string{"endless", "wide"} {
		if _, err := h.Expand(name, nil); err == nil || !strings.Contains(err.Error(), "expands to more than the limit") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestLoadIsAllOrNothing(t *testing.T) {
	h := newRecorder(t)
	err := h.Load("lib.mac", "macro a { x }\nmtc\n")
	if _, defined := h.Lookup("a"); defined || err == nil || !strings.HasPrefix(err.Error(), "lib.mac:2: expected a macro definition") {
		t.Errorf("defined %v, error %v", defined, err)
	}
}

func TestDefinitionAndDelete(t *testing.T) {
	const source = "macro R to text=\"a b\" ... \"Costs $5\" {\n  # why\n  p $to\n}"
	h := run(t, "a; "+source+" # after")
	m, _ := h.Lookup("r")
	if m.Source() != source || m.Help != "Costs $5" || m.Builtin || m.Usage() != `R to [text="a b"] [...]` ||
		!m.Params[0].Required || m.Params[1].Required || m.Params[1].Default != "a b" {
		t.Errorf("got %+v", m)
	}
	if all := h.Macros(); len(all) != 10 || all[0] != m {
		t.Errorf("got %v", all)
	}
	if err := h.Delete("r"); err != nil {
		t.Fatal(err)
	}
	if m, ok := h.Lookup("r"); !ok || !m.Builtin || h.Delete("r") == nil || h.Delete("nothing") == nil {
		t.Error("the built-in must come back, and stay")
	}
}

func TestBuiltinsOfEveryStackHaveHelpAndParseBack(t *testing.T) {
	folders, err := fs.ReadDir(builtin, "builtin")
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range folders {
		r, err := NewRunner(folder.Name())
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range r.Macros() {
			if err := r.Load("saved.mac", m.Source()); err != nil || m.Help == "" || !m.Builtin {
				t.Errorf("%s: macro %s: help %q, error %v", m.File, m.Name, m.Help, err)
			}
		}
	}
}

func TestIncomplete(t *testing.T) {
	for text, want := range map[string]bool{
		"macro m {": true, "repeat 2 {\n if 1 != 2 { a }": true, "if 1 == 1 { } else { # }": true,
		"macro m { }": false, `a "{"`: false, "a # {": false, "}": false, "repeat 2 { \"": false, "": false,
	} {
		if Incomplete(text) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func TestWords(t *testing.T) {
	for partial, want := range map[string]string{
		"": ">", "se": ">se", "set tr": "set>tr", "set ": "set>", "a b; c d": "c>d", "a;": ">",
		`load "my fi`: "load>my fi", "if $a != 1 { send t": "send>t", "if $a != ": "if|$a|!=>",
		"a I:1;0": "a>I:1;0", "a\nb $x": "b>$x",
	} {
		words, last := Words(partial)
		if got := strings.Join(words, "|") + ">" + last; got != want {
			t.Errorf("%q: got %q, want %q", partial, got, want)
		}
	}
}

func BenchmarkCall(b *testing.B) {
	r := newRecorder(b).Runner
	if err := r.Load("", "macro mtc imui=1234 { send to mgt page imui=$imui; run }"); err != nil {
		b.Fatal(err)
	}
	host := hostFunc(func(context.Context, Command) error { return nil })
	b.ReportAllocs()
	for b.Loop() {
		if err := r.Call(context.Background(), host, "mtc", nil); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkNewRunner(b *testing.B) {
	for b.Loop() {
		if _, err := NewRunner("wcdma"); err != nil {
			b.Fatal(err)
		}
	}
}
