package ladder

import (
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sigcon/codec"
	"sigcon/internal/escape"
	_ "sigcon/internal/testenv/seeded"
	"sigcon/trace"
)

var (
	mm     = &trace.Vtask{Layer: "MM", Node: "MS", PeerNode: "MSC", Layer3: true, Remote: true}
	rr     = &trace.Vtask{Layer: "RR", Node: "MS", PeerNode: "BSC", Layer3: true}
	rrPeer = &trace.Vtask{Layer: "RR", Node: "BSC", PeerNode: "MS", Layer3: true}
	sccp   = &trace.Vtask{Layer: "SCCP", Node: "BSC", PeerNode: "MSC", Remote: true}
)

func chartOf(t interface{ Fatal(...any) }, layers []string, events ...trace.Event) *Chart {
	var c Chart
	for _, e := range events {
		if Takes(&e, layers) {
			if err := c.Add(&e); err != nil {
				t.Fatal(err)
			}
		}
	}
	c.Order([]string{"MS", "BSC", "MSC"})
	return &c
}

func written(write func(io.Writer) error) string {
	var text strings.Builder
	_ = write(&text)
	return text.String()
}

var call = []trace.Event{
	{Vtask: rr, Name: "CHANNEL_REQUEST", Sent: true},
	{Vtask: rrPeer, Name: "CHANNEL_REQUEST"},
	{Vtask: rr, Name: "RR_EST_REQ", Kind: trace.Primitive, Sent: true},
	{Vtask: sccp, Name: "CR", Sent: true},
	{Vtask: mm, Name: "IDENTITY_REQUEST", Time: 20 * time.Millisecond},
	{Vtask: mm, Name: "IDENTITY_RESPONSE", Sent: true, Time: 20 * time.Millisecond, Edit: &trace.Edit{Rule: "r", Before: []byte{1}}, Faults: []codec.Fault{{}}},
	{Vtask: sccp, Name: "DT1", Sent: true, Time: 1520 * time.Millisecond, Edit: &trace.Edit{Rule: "r", Dropped: true}},
	{Kind: trace.Outcome, Name: "lu", Time: 1520 * time.Millisecond, Result: &trace.Result{Cause: "T3210"}},
}

func TestText(t *testing.T) {
	const want = `     time   delta  MS                    BSC                 MSC
    0.000           |- CHANNEL_REQUEST -->|                   |
    0.020   +20ms   |<----------- IDENTITY_REQUEST -----------|
    0.020           |-- IDENTITY_RESPONSE [edited, faulty] -->|
    1.520   +1.5s   |                     |- DT1 [dropped] --x|
    1.520           |            lu: failed: T3210            |
`
	if got := written(chartOf(t, nil, call...).WriteText); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestMermaid(t *testing.T) {
	const want = `sequenceDiagram
    participant n0 as MS
    participant n1 as BSC
    participant n2 as MSC
    n0->>n1: CHANNEL_REQUEST
    n2->>n0: IDENTITY_REQUEST (+20ms)
    n0->>n2: IDENTITY_RESPONSE [edited, faulty]
    n1--xn2: DT1 [dropped] (+1.5s)
    Note over n0,n2: lu#58; failed#58; T3210
`
	if got := written(chartOf(t, nil, call...).WriteMermaid); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestLayersPickTheArrows(t *testing.T) {
	var got []string
	for _, step := range chartOf(t, []string{"SCCP"}, call...).steps {
		got = append(got, step.Label)
	}
	if want := []string{"CR", "IDENTITY_RESPONSE [edited, faulty]", "DT1 [dropped]", "lu: failed: T3210"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestDelta(t *testing.T) {
	for d, want := range map[time.Duration]string{
		0: "", 250 * time.Microsecond: "+250us", 999 * time.Millisecond: "+999ms", 99999 * time.Millisecond: "+99.9s",
		30 * time.Minute: "+1800s", 3 * time.Hour: "+3h",
	} {
		if got := Delta(d); got != want {
			t.Errorf("Delta(%v) = %q, want %q", d, got, want)
		}
	}
}

func TestLimit(t *testing.T) {
	c := Chart{steps: make([]Step, MaxSteps)}
	if err := c.Add(&call[0]); err == nil || !strings.Contains(err.Error(), "limit of 200000") {
		t.Errorf("got %v", err)
	}
}

var mermaidLine = regexp.MustCompile(`^    (participant n\d+ as|Note over n0,n\d+:|n\d+->>n\d+:) ([^#;:<>%&"{}$]|#\d+;)+$`)

func TestAnyTextStaysText(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"\x1b[2J", "</text><script>", "a;b\nend", "%%{init}%%", "\xff\uffff", "MS"}))
	rapid.Check(t, func(t *rapid.T) {
		v := &trace.Vtask{Node: text.Draw(t, "node"), PeerNode: text.Draw(t, "peer"), Layer3: true}
		c := chartOf(t, nil, trace.Event{Vtask: v, Name: text.Draw(t, "name"), Sent: true}, trace.Event{Kind: trace.Note, Text: text.Draw(t, "note")})
		if got := written(c.WriteText); escape.Lines(got) != got || strings.Count(got, "\n") != 3 {
			t.Fatalf("text %q", got)
		}
		for _, line := range strings.Split(strings.TrimSuffix(written(c.WriteMermaid), "\n"), "\n")[1:] {
			if !mermaidLine.MatchString(line) {
				t.Fatalf("Mermaid line %q", line)
			}
		}
		for decoder := xml.NewDecoder(strings.NewReader(written(c.WriteSVG))); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if start, ok := token.(xml.StartElement); err != nil || ok && !slices.Contains([]string{"svg", "rect", "path", "text", "circle"}, start.Name.Local) {
				t.Fatalf("SVG: %v, %v", token, err)
			}
		}
		grid := c.Fit(rapid.IntRange(0, 100).Draw(t, "width"))
		for _, p := range slices.Concat(grid.Heading(Unicode), grid.Row(c.steps[0], Unicode), grid.Row(c.steps[1], Unicode)) {
			if p.X < 0 {
				t.Fatalf("piece %v", p)
			}
		}
	})
}
