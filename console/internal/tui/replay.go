package tui

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"sigcon/codec"
	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/macros"
	"sigcon/sessions"
	"sigcon/trace"
)

// replay is the source that is a session or a capture. It has no Shell, so
// nothing in the file can run.
type replay struct {
	m       *model
	name    string
	stopped atomic.Bool
}

var errStopped = errors.New("stopped")

// Replay shows a session or a capture in the panes, while it is being read.
func Replay(name string, reader *sessions.Reader, defs *codec.Defs, view trace.View) error {
	defer divertDiagnostics()()
	r := newReplay(name, defs, view)
	read := make(chan error, 1)
	go func() { read <- r.read(reader) }()
	err := show(r.m, newProgram(r.m))
	r.stopped.Store(true)
	return errors.Join(err, <-read)
}

func newReplay(name string, defs *codec.Defs, view trace.View) *replay {
	r := &replay{name: filepath.Base(name)}
	r.m = newModel(r, newFeed(), defs, r.snapshot(trace.Structure{}))
	r.m.replaying, r.m.view = true, view
	r.m.focus(r.m.ladder)
	r.m.ladder.following = false
	return r
}

func (r *replay) snapshot(structure trace.Structure) *snapshot {
	return &snapshot{structure: structure, prompt: ": ", status: shell.Status{Stack: structure.Stack, Link: "replay of " + r.name}}
}

func (r *replay) read(reader *sessions.Reader) error {
	feed, events := r.m.feed, 0
	var all trace.Structure // of every stack that the session has had
	var known []*trace.Vtask
	feed.put(func(b *batch) { b.progress = "reading " + r.name })
	err := reader.Each(func(entry sessions.Entry) error {
		if now := reader.Header.Structure; !slices.Equal(known, now.Vtasks) {
			known, all = now.Vtasks, merged(all, now)
			feed.put(func(b *batch) { b.snapshot = r.snapshot(all) })
		}
		switch e := entry.Event; {
		case r.stopped.Load():
			return errStopped
		case entry.Done != nil && entry.Done.Error != "":
			feed.print("error: "+entry.Done.Error, bad)
		case e == nil || entry.Setup:
		case e.Kind == trace.Command:
			feed.print(e.Headline(), accent)
		default:
			events++
			feed.event(e)
		}
		return nil
	})
	if errors.Is(err, errStopped) {
		feed.print("interrupted: the rest of the file is not read", changed)
		err = nil
	}
	for _, remark := range reader.Remarks {
		feed.print(remark, changed)
	}
	if err != nil {
		feed.print("error: "+err.Error(), bad)
	}
	feed.print(names.Plural(events, "event")+" read. Enter opens a PDU, ? shows the keys, q leaves.", plain)
	feed.put(func(b *batch) { b.progress = "" })
	return err
}

func merged(all, more trace.Structure) trace.Structure {
	all = trace.Structure{Stack: more.Stack, Nodes: slices.Clone(all.Nodes), Vtasks: slices.Clone(all.Vtasks)}
	for _, node := range more.Nodes {
		if !slices.Contains(all.Nodes, node) {
			all.Nodes = append(all.Nodes, node)
		}
	}
	for _, v := range more.Vtasks {
		if !slices.ContainsFunc(all.Vtasks, func(old *trace.Vtask) bool { return *old == *v }) {
			all.Vtasks = append(all.Vtasks, v)
		}
	}
	return all
}

func (r *replay) run(line string, byKey bool) {
	m := r.m
	defer m.feed.finish()
	if !byKey {
		m.feed.begin(m.state.prompt, line)
	}
	if err := r.execute(wordsOf(line)); err != nil {
		m.feed.print("error: "+err.Error(), bad)
		m.complain(err)
	}
}

func replayWords() []string { return append(commandNames(), "set", "help", "quit", "Exit") }

func (r *replay) execute(words []string) error {
	if len(words) == 0 {
		return nil
	}
	known := replayWords()
	i, err := names.Pick("command", strings.Replace(words[0], "?", "help", 1), known)
	if err != nil {
		return fmt.Errorf("%w; a replay has no stack to drive", err)
	}
	switch known[i] {
	case "set":
		return r.m.setTrace(words[1:])
	case "help":
		for _, c := range Commands() {
			r.m.feed.print(c.Synopsis()+"\n    "+c.Help, plain)
		}
		r.m.feed.print(setTraceUsage+"\nquit", plain)
	case "quit", "Exit":
		r.m.feed.put(func(b *batch) { b.exit = true })
	default:
		return r.m.perform(known[i], words[1:])
	}
	return nil
}

func (r *replay) complete(line string) (candidates []string, partial string, ok bool) {
	words, partial := macros.Words(line)
	layers := r.m.state.structure.Layers()
	switch {
	case len(words) == 0:
		candidates = replayWords()
	case !strings.EqualFold(words[0], "set"):
		if c := findCommand(words[0]); c != nil {
			candidates = c.offer(layers)
		}
	case len(words) == 1:
		candidates = []string{"trace"}
	case len(words) == 2:
		candidates = append([]string{"allV", "side", "layers"}, layers...)
	case strings.EqualFold(words[2], "side"):
		candidates = []string{"tester", "peer", "both"}
	case strings.EqualFold(words[2], "layers"):
		candidates = append([]string{"l3", "all"}, layers...)
	}
	return slices.DeleteFunc(candidates, func(word string) bool { return !names.HasPrefix(word, partial) }), partial, true
}

func (r *replay) interrupt() { r.stopped.Store(true) }
