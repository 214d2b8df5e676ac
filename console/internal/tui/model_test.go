package tui

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"

	"sigcon/codec"
	"sigcon/internal/escape"
	_ "sigcon/internal/testenv/seeded"
	"sigcon/msgedit"
	"sigcon/stack"
	"sigcon/trace"
)

// lines is a source that only notes what it is given.
type lines struct{ given []string }

func (l *lines) run(line string, _ bool) { l.given = append(l.given, line) }
func (l *lines) interrupt()              {}
func (l *lines) complete(string) ([]string, string, bool) {
	return []string{"send", "set", "界\x1b[2J"}, "", true
}

var (
	testDefs = codec.New()
	// locationUpdating is a LOCATION UPDATING REQUEST with an IMSI.
	locationUpdating = []byte{0x05, 0x08, 0x70, 0x00, 0xf1, 0x10, 0x00, 0x01, 0x57, 0x08, 0x09, 0x10, 0x10, 0, 0, 0, 0, 0x10}
)

// bench is a model on a made-up stack of ten layers.
type bench struct {
	*model
	lines
	seq uint64
}

func newBench(width, height int, level trace.Level) *bench {
	state := &snapshot{prompt: ": ", structure: trace.Structure{Nodes: []string{"MS", "BSC", "MSC"}}, instances: map[string][]instance{}}
	state.view.SetAll(level)
	for i := range 10 {
		name := fmt.Sprint("L", i)
		state.structure.Vtasks = append(state.structure.Vtasks, &trace.Vtask{Name: name, Layer: name, Node: "MS", PeerNode: "MSC", Tester: true, Layer3: i < 3})
		state.instances[name] = []instance{{name + ".1", "ACTIVE", []stack.TimerInfo{{Name: "T1", Time: time.Second}}, i%2 == 0}}
	}
	b := &bench{}
	b.model = newModel(&b.lines, newFeed(), testDefs, state)
	b.Update(tea.WindowSizeMsg{Width: width, Height: height})
	return b
}

func (b *bench) emit(n int, name string, octets []byte) {
	for range n {
		b.seq++
		v := b.state.structure.Vtasks[b.seq%10]
		if name == "" { // from a node that the structure lacks
			v = &trace.Vtask{Layer: "L0", Node: fmt.Sprint("N", b.seq%7), Layer3: true, Tester: true}
		}
		b.feed.event(&trace.Event{
			Seq: b.seq, Time: time.Duration(b.seq) * time.Millisecond, Vtask: v, Task: v.Name, Interface: "PEER",
			Name: name, Sent: true, Codec: "l3", Direction: codec.Uplink, Octets: octets,
		})
	}
	b.Update(fedMsg{})
}

func (b *bench) hold(id int, octets []byte) {
	state := *b.state
	state.held = &heldPDU{id: id, original: octets, event: trace.Event{
		Kind: trace.Held, Vtask: state.structure.Vtasks[0], Sent: true, Codec: "l3", Direction: codec.Uplink, Octets: octets,
	}}
	if id == 0 {
		state.held = nil
	}
	b.feed.put(func(next *batch) { next.snapshot = &state })
	b.Update(fedMsg{})
}

func (b *bench) screen() string { return ansi.Strip(b.View().Content) }

var keyCodes = map[string]rune{
	"enter": tea.KeyEnter, "tab": tea.KeyTab, "esc": tea.KeyEscape, "up": tea.KeyUp, "down": tea.KeyDown, "left": tea.KeyLeft, "right": tea.KeyRight,
	"pgup": tea.KeyPgUp, "pgdown": tea.KeyPgDown, "home": tea.KeyHome, "end": tea.KeyEnd, "backspace": tea.KeyBackspace, "f1": tea.KeyF1, "space": tea.KeySpace,
}

// keys presses keys by name, and draws after each as Bubble Tea does.
func (b *bench) keys(names string) {
	for name := range strings.FieldsSeq(names) {
		var key tea.KeyPressMsg
		if rest, ok := strings.CutPrefix(name, "ctrl+"); ok {
			key.Mod, name = tea.ModCtrl, rest
		} else if rest, ok := strings.CutPrefix(name, "shift+"); ok {
			key.Mod, name = tea.ModShift, rest
		}
		if key.Code = keyCodes[name]; key.Code == 0 {
			key.Code = []rune(name)[0]
		}
		if key.Mod == 0 && (keyCodes[name] == 0 || name == "space") {
			key.Text = string(key.Code)
		}
		b.Update(key)
		b.View()
	}
}

func TestAnyInputAtAnySizeGivesAFrameOfThatSize(t *testing.T) {
	keys := []string{"enter", "tab", "tab", "backspace", "+", "-", "a", "ctrl+r", "ctrl+c", "ctrl+w", "界"}
	for _, b := range slices.Concat(paneKeys, heldKeys) {
		keys = append(keys, strings.Fields(b.keys)[0])
	}
	text := rapid.SampledFrom([]string{"SETUP", "\x1b]0;x\a\x1b[2J", "界界界\u202e\u0301\t\xff", strings.Repeat("long ", 60), ""})
	octets := rapid.OneOf(rapid.Just(locationUpdating), rapid.SliceOfN(rapid.Byte(), 0, 300))
	sizes := rapid.SampledFrom([][2]int{{0, 0}, {1, 1}, {3, 2}, {9, 5}, {200, 3}, {2, 60}, {40, 12}, {80, 24}, {120, 36}, {190, 30}})
	rapid.Check(t, func(t *rapid.T) {
		b := newBench(80, 24, trace.Level(rapid.IntRange(0, 7).Draw(t, "level")))
		mouse := func(t *rapid.T, button tea.MouseButton) tea.Mouse {
			return tea.Mouse{X: rapid.IntRange(0, b.size.w).Draw(t, "x"), Y: rapid.IntRange(0, b.size.h).Draw(t, "y"), Button: button}
		}
		t.Repeat(map[string]func(*rapid.T){
			"keys": func(t *rapid.T) {
				b.keys(strings.Join(rapid.SliceOfN(rapid.SampledFrom(keys), 1, 4).Draw(t, "keys"), " "))
			},
			"events": func(t *rapid.T) {
				b.emit(rapid.IntRange(1, 30).Draw(t, "n"), text.Draw(t, "name"), octets.Draw(t, "octets"))
			},
			"output": func(t *rapid.T) { b.feed.print(text.Draw(t, "text"), plain); b.Update(fedMsg{}) },
			"paste":  func(t *rapid.T) { b.Update(tea.PasteMsg{Content: text.Draw(t, "text")}) },
			"hold":   func(t *rapid.T) { b.hold(rapid.IntRange(0, 2).Draw(t, "id"), octets.Draw(t, "octets")) },
			"typed": func(t *rapid.T) {
				words := strings.Fields(rapid.SampledFrom([]string{"hide ladder", "zoom L1", "zoom output", "inspect", "focus ladder", "search x", "scroll top"}).Draw(t, "line"))
				_ = b.perform(words[0], words[1:]) // it may have nothing to act on
			},
			"clear": func(*rapid.T) { b.feed.clear(); b.Update(fedMsg{}) },
			"click": func(t *rapid.T) { b.Update(tea.MouseClickMsg(mouse(t, tea.MouseLeft))) },
			"wheel": func(t *rapid.T) { b.Update(tea.MouseWheelMsg(mouse(t, tea.MouseWheelUp))) },
			"resize": func(t *rapid.T) {
				size := sizes.Draw(t, "size")
				b.Update(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
			},
			"": func(t *rapid.T) {
				frame := b.View().Content
				if others := strings.NewReplacer("\x1b[0", "", "\x1b[m", "").Replace(frame); escape.Lines(others) != others {
					t.Fatalf("the frame acts on the terminal: %q", frame)
				}
				rows := strings.Split(frame, "\n")
				if len(rows) != max(b.size.h, 1) || slices.ContainsFunc(rows, func(r string) bool { return ansi.StringWidthWc(r) != b.size.w }) {
					t.Fatalf("not %v:\n%s", b.size, ansi.Strip(frame))
				}
			},
		})
	})
}

func TestHistoryIsBoundedAndSaysSo(t *testing.T) {
	b := newBench(120, 36, 1)
	b.emit(1000, "EARLY", nil)
	b.emit(trace.HistorySize+500, "LATE", nil) // more than the feed holds between two frames
	if got := b.screen(); !strings.Contains(got, "1500 early events dropped") {
		t.Errorf("the status does not say what was dropped:\n%s", got)
	}
	b.keys("esc home")
	if first := b.picked(); first.Seq != 1501 || b.history.At(b.history.End()-1).Seq != b.seq {
		t.Errorf("the oldest event is %d", first.Seq)
	}

	for n := range keptLines + 7 {
		fmt.Fprintln(b.feed, "line", n)
	}
	b.Update(fedMsg{})
	if b.keys("o home"); !strings.Contains(b.screen(), "7 earlier lines dropped") || !strings.Contains(b.screen(), "line 7 ") {
		t.Errorf("the output does not say what was dropped:\n%s", b.screen())
	}
}

func TestAPaneFollowsUntilScrolledBack(t *testing.T) {
	b := newBench(80, 24, 1)
	b.emit(200, "OLD", nil)
	b.keys("esc pgup")
	if b.emit(10, "NEW", nil); strings.Contains(b.screen(), "NEW") {
		t.Errorf("it moved:\n%s", b.screen())
	}
	b.keys("pgdown pgdown pgdown")
	if b.emit(10, "NEWEST", nil); !strings.Contains(b.screen(), "─ NEWEST ─") {
		t.Errorf("it does not follow again:\n%s", b.screen())
	}
}

func TestTheSelectionStaysInSight(t *testing.T) {
	b := newBench(120, 60, 1)
	b.emit(200, "OLD", locationUpdating)
	b.emit(10, "CHOSEN", locationUpdating)
	b.emit(20, "NEW", locationUpdating)
	b.keys("esc / c h o s enter")
	if b.Update(tea.WindowSizeMsg{Width: 60, Height: 14}); !strings.Contains(b.screen(), "─ CHOSEN ─") {
		t.Errorf("a smaller pane has lost it:\n%s", b.screen())
	}
	if b.keys("tab n 4"); !strings.Contains(b.screen(), "CHOSEN") {
		t.Errorf("a higher level has lost it:\n%s", b.screen())
	}
}

func TestScrollingReachesEveryRowOfTallItems(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		heights := rapid.SliceOfN(rapid.IntRange(1, 12), 1, 8).Draw(t, "heights")
		l := list{following: true, inside: rect{h: rapid.IntRange(1, 6).Draw(t, "room")}, rows: func(i int) []row { return make([]row, heights[i]) }}
		total := 0
		for i, h := range heights {
			l.items, total = append(l.items, i), total+h
		}
		seen := map[place]bool{}
		for _, direction := range []int{-1, 1} {
			for range total {
				l.scroll(direction)
				for _, r := range l.visible() {
					seen[r.place] = true
				}
			}
		}
		if len(seen) != total {
			t.Fatalf("saw %d of %d rows", len(seen), total)
		}
	})
}

func TestOnlyARunningTimerWakesTheScreen(t *testing.T) {
	b := newBench(80, 24, 1)
	if _, cmd := b.Update(tickMsg{}); cmd != nil {
		t.Error("a tick is due, though the clock stands still")
	}
	now := time.Now()
	for left, want := range map[time.Duration]string{
		4300 * time.Millisecond: "5s 300ms", 30 * time.Minute: "30m 1m0s", 121 * time.Second: "3m 1s", 0: "0s 0s",
	} {
		text, holds := (&snapshot{taken: now}).left(stack.TimerInfo{Time: left}, now)
		if got := fmt.Sprint(text, " ", holds); got != want {
			t.Errorf("%v left: got %s, want %s", left, got, want)
		}
	}
}

func TestEveryKeyRunsACommandThatCanBeTyped(t *testing.T) {
	b := newBench(80, 24, 1)
	b.emit(10, "PDU", nil)
	b.hold(1, locationUpdating)
	b.keys("tab down down down u D w esc l tab 4 a b l 2")
	want := []string{
		"edit undo", "edit DEL:" + b.entry().path, "edit save",
	}
	if len(b.given) < 3 || !slices.Equal(b.given[:3], want) {
		t.Errorf("got %q, want %q", b.given, want)
	}
	b.hold(0, nil)
	b.given, b.typing = nil, false
	b.keys("l tab 4 a b l 2")
	if want := []string{"set trace L0 4", "set trace layers all", "set trace side both", "set trace allV 2"}; !slices.Equal(b.given, want) {
		t.Errorf("got %q, want %q", b.given, want)
	}
}

func TestTheManualHasEveryKey(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/panes.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range slices.Concat(paneKeys, heldKeys) {
		if row := fmt.Sprintf("| %s | `%s` |", keyNames.Replace(b.keys), b.line); !strings.Contains(string(manual), row) {
			t.Errorf("docs/panes.md lacks %s", row)
		}
	}
}

func TestOctetOpsGiveTheDraft(t *testing.T) {
	octets := rapid.SliceOfN(rapid.ByteRange(0, 2), 0, 6)
	rapid.Check(t, func(t *rapid.T) {
		before, after := octets.Draw(t, "before"), octets.Draw(t, "after")
		if bytes.Equal(before, after) {
			t.Skip()
		}
		rule, err := msgedit.ParseOps("MM", "M", octetOps(before, after))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := rule.Apply(nil, codec.Uplink, before); err != nil || !bytes.Equal(got.Octets, after) {
			t.Fatalf("%s gives %x, %v", rule, got.Octets, err)
		}
	})
}

func TestWrapKeepsEveryCharacter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("ab  界")))
		r, most := row{plain.on(text.Draw(t, "a")), dim.on(text.Draw(t, "b"))}, rapid.IntRange(4, 12).Draw(t, "width")
		var joined string
		for _, wrapped := range wrap(r, most, 2) {
			if joined += wrapped.String(); wrapped.width() > most {
				t.Fatalf("%q is wider than %d", wrapped, most)
			}
		}
		if strings.ReplaceAll(joined, " ", "") != strings.ReplaceAll(r.String(), " ", "") {
			t.Fatalf("got %q", joined)
		}
	})
}

// BenchmarkFrame takes in a batch and draws 200x60, with 100,000 events held.
func BenchmarkFrame(b *testing.B) {
	for _, level := range []trace.Level{1, 7} {
		b.Run(fmt.Sprint("level", level), func(b *testing.B) {
			screen := newBench(200, 60, level)
			screen.emit(100_000, "LOCATION_UPDATING_REQUEST", locationUpdating)
			for b.Loop() {
				screen.emit(10, "LOCATION_UPDATING_REQUEST", locationUpdating)
				screen.View()
			}
		})
	}
}

// BenchmarkLevelKey redraws 100,000 events at another level.
func BenchmarkLevelKey(b *testing.B) {
	screen := newBench(200, 60, 1)
	screen.emit(100_000, "LOCATION_UPDATING_REQUEST", locationUpdating)
	screen.keys("esc")
	for n := 0; b.Loop(); n++ {
		screen.keys(fmt.Sprint(1 + n%7))
	}
}
