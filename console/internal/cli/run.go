package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sigcon/console/internal/shell"
	"sigcon/internal/escape"
	"sigcon/internal/names"
	"sigcon/internal/outfile"
	"sigcon/internal/textfile"
	"sigcon/macros"
)

// suite is one use of `sigcon run`.
type suite struct {
	*consoleFlags
	junit, failures string
	quiet           bool
}

// verdict is how one script ended.
type verdict struct {
	script   string
	took     time.Duration
	err      error
	output   string
	session  string
	skipped  bool
	warnings []string
}

func (a *app) runCommand() *cobra.Command {
	s := &suite{}
	cmd := &cobra.Command{
		Use: "run SCRIPT...", Short: "Run scripts, or folders of .mac scripts, each on a fresh stack", Args: arguments(1, 0),
		RunE: func(_ *cobra.Command, args []string) error { return s.run(args) },
	}
	cmd.Flags().StringVar(&s.junit, "junit", "", "write the verdicts to `FILE` as JUnit XML")
	cmd.Flags().StringVar(&s.failures, "failures", "sigcon-failures", "keep the session of each failure in `DIR`")
	cmd.Flags().BoolVarP(&s.quiet, "quiet", "q", false, "print only the verdicts")
	s.consoleFlags = a.addConsoleFlags(cmd)
	return cmd
}

func findScripts(args []string) ([]string, error) {
	var scripts []string
	for _, arg := range args {
		before := len(scripts)
		if info, err := os.Stat(arg); err == nil && info.IsDir() {
			arg += string(filepath.Separator) // so that a link to a folder is followed
		}
		err := filepath.WalkDir(arg, func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
			case path != arg && entry.IsDir() && isHidden(entry):
				return fs.SkipDir
			case path == arg && !entry.IsDir(), isScript(entry):
				scripts = append(scripts, path)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		if len(scripts) == before {
			return nil, fmt.Errorf("%s holds no .mac script", arg)
		}
	}
	return scripts, nil
}

func (s *suite) run(args []string) error {
	scripts, err := findScripts(args)
	if err != nil {
		return err
	}
	options, err := s.options(false)
	if err != nil {
		return err
	}
	if err := addUserMacros(&options); err != nil {
		return err
	}
	options.Inputs = append(options.Inputs, scripts...)
	var report *outfile.File
	if s.junit != "" {
		if outfile.Same(s.junit, s.record) || outfile.Same(s.junit, s.pcap) {
			return errors.New("--junit names the same file as --record or --pcap")
		}
		// Now, so that a wrong name does not cost the whole run.
		report, err = createReport(s.policy(options), s.junit)
		if err != nil {
			return err
		}
		defer report.Discard()
	}
	ctx, stop := shell.Interruptible()
	defer stop()
	var verdicts []verdict
	failures, code := 0, 0
	for i, script := range scripts {
		suffix := ""
		if len(scripts) > 1 {
			suffix = fmt.Sprintf("-%d", i+1)
		}
		v := s.runScript(ctx, options, script, suffix)
		verdicts = append(verdicts, v)
		fmt.Fprintf(s.out, "[%d/%d] %s\n", i+1, len(scripts), escape.Lines(v.String()))
		if s.quiet && v.err == nil { // else they have been said
			for _, warning := range v.warnings {
				fmt.Fprintln(os.Stderr, "warning: "+warning)
			}
		}
		if v.err != nil {
			fmt.Fprintln(os.Stderr, escape.Lines(v.err.Error()))
			failures, code = failures+1, max(code, shell.ExitCode(v.err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	skipped := scripts[len(verdicts):]
	fmt.Fprintf(s.out, "%d passed, %d failed", len(verdicts)-failures, failures)
	if len(skipped) > 0 {
		fmt.Fprintf(s.out, ", %d skipped", len(skipped))
		code = shell.ExitCode(shell.ErrInterrupted)
	}
	fmt.Fprintln(s.out)
	for _, script := range skipped {
		verdicts = append(verdicts, verdict{script: script, skipped: true})
	}
	if report != nil {
		if err := writeJUnit(report, verdicts); err != nil {
			return err
		}
	}
	if code != 0 {
		return exitCode(code)
	}
	return nil
}

func (v verdict) String() string {
	word, more := "PASS", ""
	if v.err != nil {
		word = "FAIL"
	}
	if len(v.warnings) > 0 {
		more = "; " + names.Plural(len(v.warnings), "warning")
	}
	if v.session != "" {
		more += "; session kept in " + v.session
	}
	return fmt.Sprintf("%s %s (%v)%s", word, v.script, v.took.Round(time.Millisecond), more)
}

// tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	const kept = 64 << 10
	if t.text = append(t.text, p...); len(t.text) > 2*kept {
		t.text = append(t.text[:0], t.text[len(t.text)-kept:]...)
	}
	return len(p), nil
}

func (s *suite) runScript(ctx context.Context, options shell.Options, script, suffix string) (v verdict) {
	began, output := time.Now(), &tail{}
	defer func() { v.script, v.took, v.output = script, time.Since(began), string(output.text) }()
	text, err := textfile.Read(script)
	if err != nil {
		return verdict{err: err}
	}
	options.FrontEnd = s.batchFrontEnd()
	if options.Out = io.MultiWriter(output, s.out); s.quiet {
		options.Out = output
	}
	sh, err := s.open(options, suffix)
	if err != nil {
		return verdict{err: err}
	}
	if v.err = sh.Start(ctx, true); v.err == nil {
		v.err = sh.RunScript(ctx, script, text)
	}
	v.err = sh.Finish(v.err)
	v.warnings = sh.Warnings()
	if statements, _ := macros.Split(script, text); v.err == nil && len(statements) == 0 {
		return verdict{err: errors.Join(textfile.Errorf(script, 0, 0, "holds no command"), sh.Close())}
	}
	if v.err != nil {
		if v.session, err = s.keepSession(sh, script); err != nil {
			v.err = fmt.Errorf("%w\nits session is not kept: %s", v.err, err.Error())
		}
	}
	v.err = cmp.Or(v.err, sh.Close())
	return v
}

// keepSession saves under the script's name, numbered so that no earlier one is lost.
func (s *suite) keepSession(sh *shell.Shell, script string) (string, error) {
	if err := os.MkdirAll(s.failures, 0o777); err != nil {
		return "", err
	}
	base := filepath.Join(s.failures, strings.TrimSuffix(filepath.Base(script), filepath.Ext(script)))
	for n, path := 1, base+".jsonl"; ; path = fmt.Sprintf("%s-%d.jsonl", base, n) {
		n++
		err := sh.Save(outfile.Policy{}, path)
		if err == nil {
			return path, nil
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
	}
}
