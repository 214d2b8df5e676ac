package shell

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sigcon/internal/names"
	"sigcon/internal/outfile"
	"sigcon/internal/textfile"
	"sigcon/sessions"
)

// files is where a command's FILE argument is looked up.
type files struct {
	path     []string
	script   string
	inMemory map[string]string // by name
	read     []string          // the paths of those that commands have read
}

// forceWord after a file's name allows an existing file to be replaced.
const forceWord = "force"

func fileCommands() []Command {
	return []Command{{
		Name: "path", Usage: "[DIR ...]",
		Help:    "Show or set the folders where files are looked up. The working folder and a running script's own come first.",
		Example: "path examples", FreeText: true, Complete: completeFile,
		Run: func(c *Call) error {
			if len(c.Args) > 0 {
				return c.setPath(nil)
			}
			c.Printf("%s\n", strings.Join(c.searchPath(), "\n"))
			return nil
		},
	}, {
		Name: "path add", Usage: "DIR ...", Help: "Add folders to the path.", Example: "path add examples", Complete: completeFile,
		Run: func(c *Call) error { return c.setPath(c.path) },
	}, {
		Name: "file", Usage: "NAME [LINE]",
		Help: "Add a line to a file that exists only in memory, or with no line start it afresh. Commands find it before any real file, " +
			"so a script can carry the files that it needs.",
		Example: `file drop.msg "@MM MF_AC_INVOKE DROP"`, Run: memoryFile, Complete: offer("<name>"),
	}}
}

func (c *Call) setPath(keep []string) error {
	if len(c.Args) == 0 {
		return ErrUsage
	}
	for _, dir := range c.Args {
		if info, err := os.Stat(dir); !c.replaying && (err != nil || !info.IsDir()) {
			return fmt.Errorf("%s is no folder", dir)
		}
	}
	c.done.Aside = true // an exported script carries its files itself
	c.path = slices.Concat(keep, c.Args)
	return nil
}

func memoryFile(c *Call) error {
	if len(c.Args) == 0 {
		return ErrUsage
	}
	name := c.Args[0]
	switch {
	case len(c.Args) == 1:
		c.inMemory[name] = ""
	case len(c.inMemory[name]) > textfile.MaxSize:
		return fmt.Errorf("%s is larger than the limit of %d MiB", name, textfile.MaxSize>>20)
	default:
		c.inMemory[name] += strings.Join(c.Args[1:], " ") + "\n"
	}
	return nil
}

func (sh *Shell) searchPath() []string {
	dirs := []string{"."}
	if dir := filepath.Dir(sh.script); dir != "." {
		dirs = append(dirs, dir)
	}
	return append(dirs, sh.path...)
}

// readFile returns a user's file, and keeps it for the session.
func (sh *Shell) readFile(name string) (string, error) {
	if text, ok := sh.inMemory[name]; ok {
		return text, nil
	}
	if sh.replaying {
		return "", fmt.Errorf("the session does not hold the file %s", name)
	}
	dirs := sh.searchPath()
	if filepath.IsAbs(name) {
		dirs = []string{""}
	}
	for _, dir := range dirs {
		path := filepath.Join(dir, name)
		text, err := textfile.Read(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil {
			sh.keep(sessions.Entry{File: &sessions.File{Name: name, Text: text}})
			if !slices.Contains(sh.read, path) {
				sh.read = append(sh.read, path)
			}
		}
		return text, err
	}
	if near := names.Nearest(name, completeFile(sh, nil, name[:len(name)-len(filepath.Base(name))])); near != "" {
		return "", fmt.Errorf("no file %s; did you mean %s?", name, near)
	}
	return "", fmt.Errorf("no file %s in %s", name, names.List(sh.searchPath()))
}

// output reads the arguments FILE [force].
func (sh *Shell) output(args []string) (name string, policy outfile.Policy, err error) {
	if len(args) == 0 || len(args) > 2 || len(args) == 2 && !strings.EqualFold(args[1], forceWord) {
		return "", policy, ErrUsage
	}
	return args[0], outfile.Policy{Force: len(args) == 2, How: "add the word " + forceWord, Inputs: sh.options.Inputs}, nil
}

// inputs adds what commands have read, which only a file of the same kind may replace.
func (sh *Shell) inputs() []string { return slices.Concat(sh.options.Inputs, sh.read) }

// save writes text to the file that the arguments FILE [force] name.
func (sh *Shell) save(args []string, what, text string) error {
	name, policy, err := sh.output(args)
	if err != nil {
		return err
	}
	if err := policy.WriteText(name, text); err != nil {
		return err
	}
	sh.Printf("%s saved to %s\n", what, name)
	return nil
}

func completeFile(sh *Shell, _ []string, partial string) []string {
	dir, base := filepath.Split(partial)
	roots := sh.searchPath()
	if filepath.IsAbs(dir) {
		roots = []string{""}
	}
	list := []string{"<file>"}
	for _, root := range roots {
		entries, _ := os.ReadDir(filepath.Join(root, dir)) // a missing folder offers nothing
		for _, entry := range entries {
			name := entry.Name()
			if strings.HasPrefix(name, ".") && base == "" {
				continue
			}
			if entry.IsDir() {
				name += string(filepath.Separator)
			}
			list = append(list, dir+name)
		}
	}
	return list
}
