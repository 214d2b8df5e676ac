// Package outfile is the one way in which sigcon creates a file. The file is
// written as a locked draft, and gets its name in one step, so that a failure
// replaces nothing and two writers never share it.
package outfile

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Policy says which files may be replaced.
type Policy struct {
	Force bool
	// How tells the user how to force, as in "give --force".
	How string
	// Inputs are the files that the program runs on. Not even Force replaces one.
	Inputs []string
}

// File is an output that is being written.
type File struct {
	name   string // as the user gave it
	policy Policy
	file   *os.File
	packed *gzip.Writer
	// draft waits to become target. It is "" once it has, and for a device or a pipe.
	draft, target string
	old           *os.File // locked until the draft takes its place
}

// Create begins a file, which has its name only after Publish.
func (p Policy) Create(name string) (*File, error) {
	f := &File{name: name, policy: p, target: followLinks(name)}
	info, err := os.Stat(name)
	if err == nil && !info.Mode().IsRegular() { // nothing to lose, and no name to take
		f.file, err = os.OpenFile(name, os.O_WRONLY, 0)
		return f, err
	}
	if err == nil {
		err = f.claimOld()
	} else if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	if err == nil {
		err = f.openDraft()
	}
	if err != nil {
		f.Discard()
		return nil, f.explain(err)
	}
	return f, nil
}

// Write makes a whole file, or leaves everything as it was.
func (p Policy) Write(name string, write func(*File) error) error {
	f, err := p.Create(name)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := write(f); err != nil {
		return err
	}
	return f.Commit()
}

// WriteText is Write for a text.
func (p Policy) WriteText(name, text string) error {
	return p.Write(name, func(f *File) error {
		_, err := io.WriteString(f, text)
		return err
	})
}

// Append opens a file to add to its end. Others may append too, but not replace it.
func (p Policy) Append(name string) (*os.File, error) {
	if err := p.spare(name); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	if !lock(f, false) {
		return nil, errors.Join(inUse(name), f.Close())
	}
	return f, nil
}

// Same reports whether two names are, or would be, one file.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, errA = filepath.Abs(followLinks(a))
	b, errB = filepath.Abs(followLinks(b))
	return errA == nil && errB == nil && a == b
}

func (p Policy) spare(name string) error {
	for _, input := range p.Inputs {
		if Same(name, input) {
			return fmt.Errorf("%s is an input of this run, and is never replaced: pick another name", name)
		}
	}
	return nil
}

func inUse(name string) error {
	return fmt.Errorf("%s is being written already, by this sigcon or another: pick another name", name)
}

// followLinks finds the file that a symbolic link stands for, also one that does not exist yet.
func followLinks(name string) string {
	const most = 40
	for range most {
		next, err := os.Readlink(name)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			dir, _ := filepath.Split(name) // not cleaned: ".." may follow a link
			next = dir + next
		}
		name = next
	}
	return name
}

// claimOld locks the file that is to be replaced.
func (f *File) claimOld() (err error) {
	if err := f.policy.spare(f.name); err != nil {
		return err
	}
	if !f.policy.Force {
		return &existsError{f.name, f.policy.How}
	}
	f.old, err = os.OpenFile(f.target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	locked := lock(f.old, true)
	opened, errOpened := f.old.Stat()
	named, errNamed := os.Stat(f.target)
	if !locked || errOpened != nil || errNamed != nil || !os.SameFile(opened, named) {
		return inUse(f.name)
	}
	return nil
}

type existsError struct{ name, how string }

func (e *existsError) Unwrap() error { return fs.ErrExist }
func (e *existsError) Error() string {
	return fmt.Sprintf("%s exists: pick another name, or %s to replace it", e.name, e.how)
}

func (f *File) openDraft() (err error) {
	dir, _ := filepath.Split(f.target)
	draft := fmt.Sprintf("%s.sigcon-%08x.part", dir, rand.Uint32())
	f.file, err = os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	f.draft = draft
	lock(f.file, true)
	if f.old == nil {
		return nil
	}
	info, err := f.old.Stat()
	if err == nil {
		_ = f.file.Chmod(info.Mode().Perm()) // some file systems have no modes
	}
	return err
}

// explain puts the user's name for the file in place of the draft's.
func (f *File) explain(err error) error {
	if at, ok := errors.AsType[*fs.PathError](err); ok {
		return &fs.PathError{Op: at.Op, Path: f.name, Err: at.Err}
	}
	return err
}

// Name is the name that the file has, or is to get.
func (f *File) Name() string { return f.name }

const gzipSuffix = ".gz"

// Unpacked is a name without its .gz.
func Unpacked(name string) string {
	if strings.EqualFold(filepath.Ext(name), gzipSuffix) {
		return name[:len(name)-len(gzipSuffix)]
	}
	return name
}

// PackByName compresses all that is written, if the name ends in .gz.
func (f *File) PackByName() {
	if Unpacked(f.name) != f.name {
		f.packed, _ = gzip.NewWriterLevel(unpacked{f}, gzip.BestSpeed) // fails only for a wrong level
	}
}

// unpacked writes to the file itself, also after that has been opened anew.
type unpacked struct{ *File }

func (u unpacked) Write(p []byte) (int, error) { return u.file.Write(p) }

// Write hands p to the system at once, so that a killed program has not lost it.
func (f *File) Write(p []byte) (int, error) {
	if f.packed == nil {
		n, err := f.file.Write(p)
		return n, f.explain(err)
	}
	n, err := f.packed.Write(p)
	return n, f.explain(cmp.Or(err, f.packed.Flush()))
}

// Publish gives the file its name. It stays locked, and open for more.
func (f *File) Publish() error {
	if f.draft == "" {
		return nil
	}
	// A full disk may show only now, and must not cost the old file.
	if f.old != nil {
		if err := f.file.Sync(); err != nil {
			return f.explain(err)
		}
	}
	if runtime.GOOS == "windows" {
		return f.explain(f.renameClosed())
	}
	return f.explain(f.rename())
}

func (f *File) rename() error {
	if f.old == nil {
		if err := f.takeName(); err != nil {
			return err
		}
	}
	if err := os.Rename(f.draft, f.target); err != nil {
		return err
	}
	_ = os.Remove(f.draft) // rename leaves both names of one file alone
	f.draft = ""
	f.releaseOld()
	return nil
}

// takeName makes sure that nobody else has created the file meanwhile.
func (f *File) takeName() error {
	err := os.Link(f.draft, f.target)
	if err != nil && !errors.Is(err, fs.ErrExist) { // a file system with no hard links
		var empty *os.File
		empty, err = os.OpenFile(f.target, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return empty.Close()
		}
	}
	if errors.Is(err, fs.ErrExist) {
		return f.claimOld()
	}
	return err
}

// renameClosed is rename for Windows, which renames no file that is open, and so needs no lock.
func (f *File) renameClosed() error {
	if err := f.file.Close(); err != nil {
		return err
	}
	f.releaseOld()
	if _, err := os.Stat(f.target); err == nil && !f.policy.Force {
		return &existsError{f.name, f.policy.How}
	}
	if err := os.Rename(f.draft, f.target); err != nil {
		return err
	}
	f.draft = ""
	var err error
	f.file, err = os.OpenFile(f.target, os.O_WRONLY|os.O_APPEND, 0)
	return err
}

func (f *File) releaseOld() {
	if f.old != nil {
		_ = f.old.Close() // nothing was written to it
		f.old = nil
	}
}

// Commit ends the file, and gives it its name if it has none yet.
func (f *File) Commit() error {
	defer f.Discard()
	if f.packed != nil {
		if err := f.packed.Close(); err != nil {
			return f.explain(err)
		}
	}
	if err := f.Publish(); err != nil {
		return err
	}
	return f.explain(f.file.Close())
}

// Discard closes the file, and removes it unless it was published.
func (f *File) Discard() {
	f.releaseOld()
	if f.file != nil {
		_ = f.file.Close() // it may be closed already
	}
	if f.draft != "" {
		_ = os.Remove(f.draft) // nothing better can be done about it
		f.draft = ""
	}
}
