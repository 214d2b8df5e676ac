package macros

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "sigcon/internal/testenv/seeded"
)

// awkward draws words from the pieces that mean something to the lexer.
var awkward = rapid.Custom(func(t *rapid.T) string {
	pieces := rapid.SampledFrom(append(strings.Split("\"'\\$;#!={} \t\r\nan1.é\xff", ""), "if", "=“", "${a}", "$...", `\n`))
	return strings.Join(rapid.SliceOfN(pieces, 0, 6).Draw(t, "pieces"), "")
})

func TestQuoteParsesBack(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		words := rapid.SliceOfN(awkward, 1, 20).Draw(rt, "words")
		line := ""
		for _, w := range words {
			line += Quote(w) + " "
		}
		if got := run(t, line).commands; len(got) != 1 || !slices.Equal(got[0].Words, words) {
			rt.Fatalf("%q runs as %q", line, spell(got))
		}
		if got, last := Words(line); !slices.Equal(got, words) || last != "" {
			rt.Fatalf("%q completes as %q, %q", line, got, last)
		}
	})
}

func TestValuesAreNeverSplitOrParsed(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		value := awkward.Draw(rt, "value")
		h := newRecorder(t)
		h.Set("v", value)
		if err := h.Run(t.Context(), h, "", `macro m p ... { a "$p" SET:y=$p $... }; m p=$v x=$v`); err != nil {
			rt.Fatal(err)
		}
		want := []string{"a", value, "SET:y=" + value, "x=" + value}
		if got := h.commands[0]; !slices.Equal(got.Words, want) || !slices.Equal(run(t, got.Source).commands[0].Words, want) {
			rt.Fatalf("got %q from %q", got.Words, got.Source)
		}
	})
}

// drawSum returns a sum of products, and its value as Go computes it.
func drawSum(t *rapid.T, depth int) (string, int64) {
	factor := func() (string, int64) {
		if depth > 0 && rapid.Bool().Draw(t, "nested") {
			text, n := drawSum(t, depth-1)
			return "(" + text + ")", n
		}
		n := rapid.Int64Range(-9, 9).Draw(t, "n")
		return strconv.FormatInt(n, 10), n
	}
	text, sum := "0", int64(0)
	for range rapid.IntRange(1, 3).Draw(t, "terms") {
		left, x := factor()
		right, y := factor()
		switch op := rapid.SampledFrom([]string{"*", "/", "%"}).Draw(t, "op"); {
		case op == "*" || y == 0:
			text, sum = fmt.Sprintf("%s - %s * %s", text, left, right), sum-x*y
		case op == "/":
			text, sum = fmt.Sprintf("%s + %s / %s", text, left, right), sum+x/y
		default:
			text, sum = fmt.Sprintf("%s - %s %% %s", text, left, right), sum-x%y
		}
	}
	return text, sum
}

func TestArithmeticAgreesWithGo(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		text, want := drawSum(rt, 2)
		if got, _ := run(t, "let x = "+text).Get("x"); got != strconv.FormatInt(want, 10) {
			rt.Fatalf("%s = %s, want %d", text, got, want)
		}
	})
}

// fuzzTime ends a loop that is rightly long.
const fuzzTime = 10 * time.Millisecond

func FuzzRun(f *testing.F) {
	for _, p := range programs {
		f.Add(p.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		Words(text)
		statements, err := Split("f.mac", text)
		if err != nil {
			return
		}
		for _, s := range statements {
			if again, err := Split("f.mac", s.Text); err != nil || len(again) != 1 || again[0].Text != s.Text {
				t.Fatalf("%q splits into %v, %v", s.Text, again, err)
			}
		}
		ctx, cancel := context.WithTimeout(t.Context(), fuzzTime)
		defer cancel()
		h := newRecorder(t)
		host := hostFunc(func(ctx context.Context, c Command) error {
			c.ShellSource()
			return h.Do(ctx, c)
		})
		if err := h.Run(ctx, host, "f.mac", text); err != nil && !strings.HasPrefix(err.Error(), "f.mac:") {
			t.Fatalf("error without a place: %v", err)
		}
		for _, m := range h.Macros() {
			if err := newRecorder(t).Load("saved.mac", m.Source()); err != nil {
				t.Fatal(err)
			}
		}
	})
}
