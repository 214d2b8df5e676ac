package macros

import (
	"context"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// trying is a host whose `try` runs a block, or else its argument.
func trying(h *recorder) Host {
	var host hostFunc
	host = func(ctx context.Context, c Command) (err error) {
		if c.Words[0] != "try" {
			return h.Do(ctx, c)
		}
		block := c.Block
		if block == nil {
			block, err = c.Commands(1)
		}
		if err != nil {
			return err
		}
		return h.RunBlock(ctx, host, block)
	}
	return host
}

func TestBlocksRunWhereTheyStand(t *testing.T) {
	for text, want := range map[string]string{
		"try { a; b }; c":                        "a / b / c",
		"try\n{\n a # why\n}\nb":                 "a / b",
		"repeat 2 as i { try { try { p $i } } }": "p|1 / p|2",
		`let c = "a; b"; try $c`:                 "a / b",
		`let c = "a; b"; try "p $c"`:             "p|a; b",
	} {
		h := newRecorder(t)
		if err := h.Run(t.Context(), trying(h), "s.mac", text); err != nil || spell(h.commands) != want {
			t.Errorf("%q: got %q, %v", text, spell(h.commands), err)
		}
	}
}

func TestAValueInATextThatIsReadAgainStaysOneWord(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		value := awkward.Draw(rt, "value")
		h := newRecorder(t)
		h.Set("v", value)
		if err := h.Run(t.Context(), trying(h), "", `try "a $v x=$v \"<$v>\" '($v)'"`); err != nil {
			rt.Fatal(err)
		}
		want := []string{"a", value, "x=" + value, "<" + value + ">", "(" + value + ")"}
		if len(h.commands) != 1 || !slices.Equal(h.commands[0].Words, want) {
			rt.Fatalf("got %q", spell(h.commands))
		}
	})
}

func TestOutlineFindsFinallyBlocks(t *testing.T) {
	items, err := Outline("s.mac", "a\nfinally {\n b\n}\nfinally c")
	if err != nil || len(items) != 3 || items[0].Finally || !items[1].Finally || items[2].Finally {
		t.Errorf("got %+v, %v", items, err)
	}
}

func FuzzBlocks(f *testing.F) {
	for _, seed := range []string{"try { a } for=1s", "finally { try \"b $c\" }", `try "x ${U+000D} '$c'"`} {
		f.Add(seed, "a; 'b")
	}
	f.Fuzz(func(t *testing.T, text, value string) {
		ctx, cancel := context.WithTimeout(t.Context(), fuzzTime)
		defer cancel()
		h := newRecorder(t)
		h.Set("c", value)
		_, unparsed := Outline("f.mac", text)
		if err := h.Run(ctx, trying(h), "f.mac", text); unparsed != nil && err == nil {
			t.Fatalf("it runs, though its outline fails: %v", unparsed)
		}
	})
}
