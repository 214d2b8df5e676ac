package cli

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"sigcon/console/internal/shell"
	"sigcon/console/internal/tui"
	"sigcon/internal/testenv"
	"sigcon/stack"
)

var update = flag.Bool("update", false, "rewrite docs/commands.md")

const referenceOpening = `# Commands

This page is generated from the command table: ` + "`go test ./console/internal/cli -run Reference -update`" + `.
Names match in any letter case, and a unique prefix will do. [Macros](macros.md) has the language around
them, and each stack's page has its macros.
`

func TestCommandReferenceIsCurrent(t *testing.T) {
	commands := shell.Table(nil, tui.Commands())
	for _, def := range stacks() {
		commands = append(commands, shell.StackCommands(def)...)
	}
	var page strings.Builder
	page.WriteString(referenceOpening)
	writeReference(&page, commands)
	page.WriteString("\n## The command line\n\n`--defs FILE` works on every command.\n")
	describeCommandLine(&page, new(app).root())

	path := filepath.Join(testenv.Root(t), "docs", "commands.md")
	if *update {
		if err := os.WriteFile(path, []byte(page.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := os.ReadFile(path); err != nil || string(text) != page.String() {
		t.Errorf("docs/commands.md is stale (%v): run this test with -update", err)
	}
}

// writeReference writes the commands as Markdown, under the headings of their groups.
func writeReference(w *strings.Builder, commands []shell.Command) {
	var groups []string
	for _, command := range commands {
		if !slices.Contains(groups, command.Group) {
			groups = append(groups, command.Group)
		}
	}
	cell := strings.NewReplacer("|", `\|`, "\n", " ").Replace
	for _, group := range groups {
		fmt.Fprintf(w, "\n## %s\n\n| command | does | example |\n| --- | --- | --- |\n", group)
		for _, c := range slices.DeleteFunc(slices.Clone(commands), func(c shell.Command) bool { return c.Group != group }) {
			fmt.Fprintf(w, "| `%s` | %s | `%s` |\n", cell(c.Synopsis()), cell(c.Help), cell(c.Example))
		}
	}
}

func describeCommandLine(page *strings.Builder, cmd *cobra.Command) {
	if cmd.Runnable() {
		flags := cmd.LocalNonPersistentFlags().FlagUsagesWrapped(110)
		if cmd.Name() == "run" { // the console's flags stand above
			flags, _, _ = strings.Cut(flags, "      --stack ")
			flags += "      and the flags of the console\n"
		}
		fmt.Fprintf(page, "\n`%s`: %s.\n", strings.TrimSuffix(cmd.UseLine(), " [flags]"), strings.TrimSuffix(cmd.Short, "."))
		if flags != "" {
			fmt.Fprintf(page, "\n```text\n%s```\n", flags)
		}
	}
	for _, sub := range cmd.Commands() {
		describeCommandLine(page, sub)
	}
}

// before is what an example takes for granted.
var before = map[string]string{
	"edit": "hold MM MF_AC_INVOKE; mtc; edit SET:invoke_id=9", "resume": "hold MM MF_AC_INVOKE; mtc", "discard": "hold MM MF_AC_INVOKE; mtc",
	"expect sweep": "sweep MM MF_SC_INVOKE lu max=1 skip=1", "expect": "mtc", "expect silence": "", "macro": "macro calls { mtc }", "msgedit": "msgedit add @MM MF_AC_INVOKE DROP", "sweep": "sweep MM MF_SC_INVOKE lu max=1",
}

func TestEveryExampleInHelpRuns(t *testing.T) {
	examples := os.DirFS(filepath.Join(testenv.Root(t), "examples"))
	t.Chdir(t.TempDir())
	if err := os.CopyFS("examples", examples); err != nil {
		t.Fatal(err)
	}
	run := func(def *stack.Definition, command shell.Command) {
		sh, err := shell.New(shell.Options{Stacks: stacks(), Stack: def, AllowSystem: true})
		if err != nil {
			t.Fatal(err)
		}
		first, _, _ := strings.Cut(command.Name, " ")
		script := before[command.Name] + "\n" + command.Example
		if _, own := before[command.Name]; !own && def.Name == defaultStack {
			script = before[first] + script
		}
		err = sh.Start(t.Context(), false)
		if err == nil {
			err = sh.RunScript(t.Context(), "example", script)
		}
		if shell.ExitCode(err) != 0 || command.Example == "" {
			t.Errorf("%s: %q: %v", command.Name, script, err)
		}
		if err := sh.Close(); err != nil {
			t.Error(err)
		}
	}
	for _, def := range stacks() {
		commands := shell.StackCommands(def)
		if def.Name == defaultStack {
			commands = slices.Concat(shell.Table(nil, nil), commands)
		}
		for _, command := range commands {
			run(def, command)
		}
	}
}
