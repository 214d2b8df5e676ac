package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sigcon/console/internal/shell"
	"sigcon/internal/names"
	"sigcon/internal/outfile"
	"sigcon/internal/textfile"
	"sigcon/stack"
	"sigcon/trace"
)

// consoleFlags are those of the console, of -c and of run.
type consoleFlags struct {
	*app
	set *pflag.FlagSet

	stack, trace, clock, config string
	role, listen, connect       string
	record, pcap                string
	seed                        uint64
	linkTimeout                 time.Duration
	allowSystem, force, strict  bool
}

func (a *app) addConsoleFlags(cmd *cobra.Command) *consoleFlags {
	set := cmd.Flags()
	f := &consoleFlags{app: a, set: set}
	set.SortFlags = false
	set.StringVar(&f.stack, "stack", defaultStack, "the stack: wcdma, gsm, ss7, or a structure `FILE`")
	set.StringVar(&f.trace, "trace", "1", "the trace `LEVEL`, 0 to 7")
	set.BoolVar(&f.strict, "strict", false, "fail where a script asks for something and does not get it")
	set.StringVar(&f.record, "record", "", "record the session to `FILE`")
	set.StringVar(&f.pcap, "pcap", "", "write the PDUs to a pcapng `FILE` as they pass")
	set.BoolVar(&f.force, "force", false, "replace output files that exist")
	set.StringVar(&f.config, "config", "", "read configuration files from `DIR`; see sigcon init")
	set.Uint64Var(&f.seed, "seed", 1, "the seed `N` of all chance")
	set.StringVar(&f.clock, "clock", "", "`real|virtual` (default: real at a terminal and with a link)")
	set.StringVar(&f.role, "role", "", "run only the nodes of this `ROLE`, and reach the others by a link")
	set.StringVar(&f.listen, "listen", "", "wait for the peer at `URL`")
	set.StringVar(&f.connect, "connect", "", "connect to the peer at `URL`")
	set.DurationVar(&f.linkTimeout, "link-timeout", 10*time.Second, "how long a command waits for the link")
	set.BoolVar(&f.allowSystem, "allow-system", false, "let scripts and macros use the system command")
	for _, def := range stacks() {
		for _, s := range def.Settings {
			if known := set.Lookup(s.Name); known != nil {
				known.Usage += "; " + settingHelp(def, s)
			} else {
				set.String(s.Name, "", settingHelp(def, s))
			}
		}
	}
	completeFlag(cmd, "stack", "wcdma", "gsm", "ss7")
	completeFlag(cmd, "clock", "real", "virtual")
	return f
}

func completeFlag(cmd *cobra.Command, flag string, words ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveDefault)) // fails only for an unknown flag
}

func settingHelp(def *stack.Definition, s stack.Setting) string {
	if s.Value == "" {
		return def.Name + ": " + s.Help
	}
	return fmt.Sprintf("%s: %s (default %s)", def.Name, s.Help, s.Value)
}

func suggestFlag(cmd *cobra.Command, err error) error {
	typed, unknown := strings.CutPrefix(err.Error(), "unknown flag: ")
	if !unknown {
		return err
	}
	var known []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
	return names.Unknown("flag", typed, known)
}

// options turns the flags into a Shell's options. person says that someone is at the keyboard.
func (f *consoleFlags) options(person bool) (o shell.Options, err error) {
	o = shell.Options{
		Version: version(), Stacks: stacks(), LinkTimeout: f.linkTimeout, AllowSystem: f.allowSystem,
		Strict: f.strict, Elsewhere: paneCommands(),
		Config: stack.Config{Seed: f.seed, Role: f.role, Listen: f.listen, Connect: f.connect, RealClock: person},
	}
	if o.Level, err = trace.ParseLevel(f.trace); err != nil {
		return o, err
	}
	if f.clock != "" {
		i, err := names.Pick("clock", f.clock, []string{"real", "virtual"})
		if o.Config.RealClock = i == 0; err != nil {
			return o, err
		}
		if i == 1 && f.listen+f.connect != "" {
			return o, errors.New("--clock virtual cannot go with a link: the peer lives in real time")
		}
	}
	if o.Defs, err = readDefs(f.defsFiles); err != nil {
		return o, err
	}
	if o.Stack, o.Config.Files, err = f.findStack(); err != nil {
		return o, err
	}
	if f.config != "" {
		files, err := readConfig(o.Stack, f.config)
		if err != nil {
			return o, err
		}
		o.Config.Files, o.Path = append(o.Config.Files, files...), []string{f.config}
	}
	o.Inputs = append(slices.Clone(f.defsFiles), standardInput)
	for _, file := range o.Config.Files {
		o.Inputs = append(o.Inputs, file.Path)
	}
	o.Config.Settings, err = f.settings(o.Stack)
	return o, err
}

// findStack reads --stack. Without it, a configuration folder says which stack it is for.
func (f *consoleFlags) findStack() (*stack.Definition, []stack.File, error) {
	path := f.stack
	if inConfig := filepath.Join(f.config, stack.StructureFile); f.config != "" && !f.set.Changed("stack") {
		if _, err := os.Stat(inConfig); err == nil {
			path = inConfig
		}
	}
	def, unknown := shell.FindStack(stacks(), path)
	if unknown == nil {
		return def, nil, nil
	}
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("%w (and there is no such file)", unknown)
	} else if err != nil {
		return nil, nil, err
	}
	name := stack.NamedIn(text)
	if name == "" {
		return nil, nil, textfile.Errorf(path, 0, 0, `expected a line such as "stack %s"`, defaultStack)
	}
	if def, err = shell.FindStack(stacks(), name); err != nil {
		return nil, nil, &textfile.Error{File: path, Err: err}
	}
	return def, []stack.File{{Name: stack.StructureFile, Path: path, Text: text}}, nil
}

// readConfig reads those of a stack's files that a folder has, in any letter case.
func readConfig(def *stack.Definition, dir string) ([]stack.File, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var known []string
	for _, f := range def.Files {
		known = append(known, f.Name)
	}
	var files []stack.File
	for _, entry := range entries {
		if i := names.Index(known, entry.Name()); i >= 0 {
			path := filepath.Join(dir, entry.Name())
			text, err := textfile.Read(path)
			if err != nil {
				return nil, err
			}
			files = append(files, stack.File{Name: known[i], Path: path, Text: text})
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s has no file of the %s stack: expected %s", dir, def.Name, names.List(known))
	}
	return files, nil
}

func (f *consoleFlags) settings(def *stack.Definition) ([]stack.Setting, error) {
	var given []stack.Setting
	for _, other := range stacks() {
		for _, s := range other.Settings {
			switch own := slices.ContainsFunc(def.Settings, func(mine stack.Setting) bool { return mine.Name == s.Name }); {
			case !f.set.Changed(s.Name):
			case other == def:
				given = append(given, stack.Setting{Name: s.Name, Value: f.set.Lookup(s.Name).Value.String()})
			case !own:
				return nil, fmt.Errorf("--%s is a flag of --stack %s, not of %s", s.Name, other.Name, def.Name)
			}
		}
	}
	return given, nil
}

// open starts a Shell, with the recordings that the flags ask for. suffix goes
// before their extensions.
func (f *consoleFlags) open(options shell.Options, suffix string) (*shell.Shell, error) {
	var recordings []shell.Recording
	if f.record != "" {
		recordings = append(recordings, shell.Recording{Name: withSuffix(f.record, suffix), Capture: shell.IsCaptureName(f.record)})
	}
	if f.pcap != "" {
		recordings = append(recordings, shell.Recording{Name: withSuffix(f.pcap, suffix), Capture: true})
	}
	if len(recordings) == 2 && outfile.Same(f.record, f.pcap) {
		return nil, errors.New("--record and --pcap name the same file")
	}
	if f.listen+f.connect != "" && !options.OwnTrace && os.Getenv("GOMAXPROCS") == "" {
		// Reader, stack and writer take turns with each frame. On one thread that needs no wake-up.
		runtime.GOMAXPROCS(1)
	}
	sh, err := shell.New(options)
	if err != nil {
		return nil, err
	}
	if err := sh.Record(f.policy(options), recordings...); err != nil {
		return nil, errors.Join(err, sh.Close())
	}
	return sh, nil
}

// policy is for the files that flags name.
func (f *consoleFlags) policy(options shell.Options) outfile.Policy {
	policy := f.outputs(f.force, options.Inputs...)
	for _, file := range options.Macros {
		policy.Inputs = append(policy.Inputs, file.Name)
	}
	return policy
}

func withSuffix(name, suffix string) string {
	stem := outfile.Unpacked(name)
	stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	return stem + suffix + name[len(stem):]
}
