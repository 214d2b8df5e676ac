package shell

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"sigcon/internal/names"
	"sigcon/internal/outfile"
	"sigcon/sessions"
	"sigcon/trace"
)

// recording is the files being written, and what a later one will need.
type recording struct {
	header sessions.Header
	// journal is every entry so far except the stack's own events.
	journal     []journalEntry
	journalFull bool
	recorders   []*recorder
	failure     error
}

// interruption is where the user stopped the command being repeated: at a time,
// and after so many simple commands. 0 means nowhere.
type interruption struct {
	horizon     time.Duration
	lastCommand int
}

type journalEntry struct {
	sessions.Entry
	after uint64 // the sequence number of the latest event, itself included
}

const maxJournal = 100_000

type entryWriter interface {
	Write(sessions.Entry) error
	Flush() error
}

type recorder struct {
	entryWriter
	file *outfile.File
}

func recordCommands() []Command {
	return []Command{{
		Name: "record", Usage: "[FILE [force]]",
		Help: "Record the session from here on, with the earlier commands so that it stands alone. " +
			"A name that ends in `.pcapng` gets the PDUs as a capture instead. Alone, say what is being recorded.",
		Example: "record call.jsonl", Aside: true, Outside: true, FreeText: true, Run: startRecording, Complete: completeFile,
	}, {
		Name: "record stop", Help: "End all recording.", Example: "record stop", Aside: true,
		Run: func(c *Call) error { return c.stopRecording() },
	}, {
		Name: "record save", Usage: "FILE [force]", Help: "Write what has already happened as a session, or as a `.pcapng`.",
		Example: "record save found.jsonl", Aside: true, Outside: true, Run: saveRecording, Complete: completeFile,
	}, {
		Name: "note", Usage: "TEXT", Help: "Put a remark into the trace and the session.", Example: "note the mobile answered twice",
		Complete: offer("<text>"),
		Run: func(c *Call) error {
			if len(c.Args) == 0 {
				return ErrUsage
			}
			c.stack.Emit(trace.Event{Kind: trace.Note, Text: strings.Join(c.Args, " ")})
			return nil
		},
	}}
}

func (sh *Shell) beginJournal() {
	config := sh.config
	sh.header = sessions.Header{
		Program: "sigcon " + sh.options.Version, Started: time.Now(), Seed: config.Seed, Clock: sh.clockName(),
		Role: config.Role, Listen: config.Listen, Connect: config.Connect, Structure: sh.stack.Structure(),
		Defs: sh.options.Defs, Strict: sh.options.Strict, Detailed: true,
	}
	for _, s := range config.Settings {
		sh.header.Settings = append(sh.header.Settings, trace.Param{Name: s.Name, Value: s.Value})
	}
	for _, f := range sh.stack.Definition().Files {
		text := sh.stack.File(f.Name).Text
		sh.header.Config = append(sh.header.Config, sessions.File{Name: f.Name, Text: text, Builtin: text == f.Text})
	}
	for _, m := range sh.runner.Macros() {
		sh.header.Macros = append(sh.header.Macros, sessions.File{Name: m.Name, Text: m.Source(), Builtin: m.Builtin})
	}
}

func (sh *Shell) remember(entry sessions.Entry) {
	if sh.journalFull = sh.journalFull || len(sh.journal) >= maxJournal; !sh.journalFull {
		sh.journal = append(sh.journal, journalEntry{entry, sh.seq})
	}
}

// keep records an entry, now and in any recording to come.
func (sh *Shell) keep(entry sessions.Entry) {
	sh.remember(entry)
	sh.record(entry)
}

func (sh *Shell) record(entry sessions.Entry) {
	for _, r := range sh.recorders {
		if err := r.Write(entry); err != nil {
			sh.abandon(r, err)
		}
	}
}

func (sh *Shell) flushRecording() {
	for _, r := range sh.recorders {
		if err := r.Flush(); err != nil {
			sh.abandon(r, err)
		}
	}
}

// abandon drops a recorder that failed. The running command ends with its error.
func (sh *Shell) abandon(r *recorder, err error) {
	r.file.Discard()
	sh.recorders = slices.DeleteFunc(slices.Clone(sh.recorders), func(other *recorder) bool { return other == r })
	sh.failure = errors.Join(sh.failure, fmt.Errorf("the recording has stopped: %w; `record save FILE` still has the history", err))
	if sh.abort != nil {
		sh.abort(sh.failure)
	}
}

func (sh *Shell) takeRecordingError() error {
	err := sh.failure
	sh.failure = nil
	return err
}

func (sh *Shell) recordingNames() []string {
	var list []string
	for _, r := range sh.recorders {
		list = append(list, r.file.Name())
	}
	return list
}

// IsCaptureName reports whether a file is to be a capture, and not a session.
func IsCaptureName(name string) bool {
	name = strings.ToLower(outfile.Unpacked(name))
	return strings.HasSuffix(name, ".pcapng") || strings.HasSuffix(name, ".pcap")
}

// begin writes a header and the past: the events from a position in the history
// on, and the journal, as set-up where it is older than those.
func (sh *Shell) begin(out io.Writer, capture bool, from int) (w entryWriter, err error) {
	header := sh.header
	if sh.journalFull {
		header.Incomplete = fmt.Sprintf("only the first %d commands and files are known", maxJournal/2)
	}
	if capture {
		w, err = sessions.NewCaptureWriter(out, header)
	} else {
		w, err = sessions.NewWriter(out, header)
	}
	if err != nil {
		return nil, err
	}
	journal := sh.journal
	catchUp := func(seq uint64) { // errors are final, so Flush returns them
		for ; len(journal) > 0 && journal[0].after < seq; journal = journal[1:] {
			entry := journal[0].Entry
			if entry.Setup = entry.Event != nil; !entry.Setup || entry.Event.Seq <= uint64(from) {
				_ = w.Write(entry)
			}
		}
	}
	for e := range sh.history.From(from) {
		catchUp(e.Seq)
		_ = w.Write(sessions.Entry{Event: e})
	}
	catchUp(sh.seq + 1)
	return w, w.Flush()
}

// Recording is a file to record to.
type Recording struct {
	Name    string
	Capture bool // it gets the PDUs, and not the session
}

// Record writes to the files from now on. If one cannot be begun, none is replaced.
func (sh *Shell) Record(policy outfile.Policy, files ...Recording) (err error) {
	var begun []*recorder
	defer func() {
		for _, r := range begun {
			if err != nil {
				r.file.Discard()
			}
		}
	}()
	for _, wanted := range files {
		f, err := policy.Create(wanted.Name)
		if err != nil {
			return err
		}
		f.PackByName()
		w, err := sh.begin(f, wanted.Capture, sh.history.End())
		begun = append(begun, &recorder{w, f})
		if err != nil {
			return err
		}
	}
	for _, r := range begun {
		if err := r.file.Publish(); err != nil {
			return err
		}
	}
	sh.recorders = append(sh.recorders, begun...)
	return nil
}

// Save writes what has happened so far as a session or a capture.
func (sh *Shell) Save(policy outfile.Policy, name string) error {
	return policy.Write(name, func(f *outfile.File) error {
		f.PackByName()
		_, err := sh.begin(f, IsCaptureName(name), sh.wholeFrom())
		return err
	})
}

// wholeFrom is the position from which the history holds whole commands, if it
// holds the start of any.
func (sh *Shell) wholeFrom() int {
	dropped := sh.history.Dropped()
	for e := range sh.history.From(dropped) {
		if dropped == 0 {
			break
		}
		if position := int(e.Seq) - 1; e.Kind == trace.Command && position < sh.statementStart {
			return position
		}
	}
	return dropped
}

func startRecording(c *Call) error {
	if len(c.Args) == 0 {
		if len(c.recorders) == 0 {
			c.Printf("not recording\n")
		} else {
			c.Printf("recording to %s\n", strings.Join(c.recordingNames(), " and "))
		}
		return nil
	}
	name, policy, err := c.output(c.Args)
	if err != nil {
		return err
	}
	policy.Inputs = c.inputs()
	return c.Record(policy, Recording{name, IsCaptureName(name)})
}

func (sh *Shell) stopRecording() error {
	var errs []error
	for _, r := range sh.recorders {
		errs = append(errs, r.Flush(), r.file.Commit())
	}
	sh.recorders = nil
	return errors.Join(errs...)
}

func saveRecording(c *Call) error {
	name, policy, err := c.output(c.Args)
	if err != nil {
		return err
	}
	policy.Inputs = c.inputs()
	if err := c.Save(policy, name); err != nil {
		return err
	}
	from := c.wholeFrom()
	c.Printf("%s saved to %s\n", names.Plural(c.history.End()-from, "event"), name)
	if from > 0 {
		c.Printf("%s had left the history; their commands are kept, and `sigcon replay --verify` repeats them\n", names.Plural(from, "earlier event"))
	}
	return nil
}
