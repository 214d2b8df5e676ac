package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"sigcon/console/internal/shell"
	"sigcon/internal/outfile"
	"sigcon/stack"
	"sigcon/stack/gsm"
	"sigcon/stack/ss7"
	"sigcon/stack/wcdma"
)

const defaultStack = "wcdma"

func stacks() []*stack.Definition {
	return []*stack.Definition{wcdma.Definition, gsm.Definition, ss7.Definition}
}

func (a *app) initCommand() *cobra.Command {
	var name string
	var force bool
	cmd := &cobra.Command{
		Use: "init DIR", Short: "Write a stack's configuration files, for --config", Args: arguments(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			def, err := shell.FindStack(stacks(), name)
			if err != nil {
				return err
			}
			return a.writeConfig(def, args[0], force)
		},
	}
	cmd.Flags().StringVar(&name, "stack", defaultStack, "the stack: wcdma, gsm or ss7")
	cmd.Flags().BoolVar(&force, "force", false, "replace files that exist")
	return cmd
}

// writeConfig names no file before all are written.
func (a *app) writeConfig(def *stack.Definition, dir string, force bool) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var drafts []*outfile.File
	for _, f := range def.Files {
		path := filepath.Join(dir, f.Name)
		draft, err := a.outputs(force).Create(path)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists: pick another folder, or %s to replace it", path, forceFlag)
		} else if err != nil {
			return err
		}
		defer draft.Discard()
		if _, err := io.WriteString(draft, f.Text); err != nil {
			return err
		}
		drafts = append(drafts, draft)
	}
	for _, draft := range drafts {
		if err := draft.Commit(); err != nil {
			return err
		}
		fmt.Fprintln(a.out, draft.Name())
	}
	return nil
}

// arguments checks their number, and shows the usage if it is wrong. A most of 0 means any.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most > 0 && len(args) > most {
			return errors.New("expected: " + cmd.UseLine())
		}
		return nil
	}
}
