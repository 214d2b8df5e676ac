package outfile

import (
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

var forced = Policy{Force: true}

// folder starts a test in a folder that holds the file "old".
func folder(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("old", []byte("before"), 0o600); err != nil {
		t.Fatal(err)
	}
}

func wantFiles(t *testing.T, want string) {
	t.Helper()
	entries, _ := os.ReadDir(".")
	var got []string
	for _, entry := range entries {
		text, _ := os.ReadFile(entry.Name())
		got = append(got, entry.Name()+"="+string(text))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestAFileIsReplacedOnlyByForce(t *testing.T) {
	folder(t)
	if err := (Policy{How: "insist"}).WriteText("old", "after"); !errors.Is(err, fs.ErrExist) || !strings.Contains(err.Error(), "insist") {
		t.Errorf("got %v", err)
	}
	wantFiles(t, "old=before")
	if err := forced.WriteText("old", "after"); err != nil {
		t.Fatal(err)
	}
	wantFiles(t, "old=after")
	if info, _ := os.Stat("old"); runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestAFailureLeavesEverythingAsItWas(t *testing.T) {
	folder(t)
	full := errors.New("no space left")
	for _, name := range []string{"old", "new"} {
		err := forced.Write(name, func(f *File) error {
			_, _ = io.WriteString(f, "half")
			return full
		})
		if !errors.Is(err, full) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	wantFiles(t, "old=before")
}

func TestAnInputIsSparedUnderAnyName(t *testing.T) {
	folder(t)
	if err := errors.Join(os.Link("old", "hard"), os.Symlink("old", "soft")); err != nil {
		t.Skip("this file system has no links:", err)
	}
	policy := Policy{Force: true, Inputs: []string{"old"}}
	for _, name := range []string{"old", "./old", "hard", "soft"} {
		_, appended := policy.Append(name)
		if policy.WriteText(name, "after") == nil || appended == nil {
			t.Errorf("%s was opened", name)
		}
	}
	if err := forced.WriteText("soft", "after"); err != nil {
		t.Fatal(err)
	}
	wantFiles(t, "hard=before old=after soft=after")
}

func TestOneOfManyWritersGetsTheFile(t *testing.T) {
	folder(t)
	for name, policy := range map[string]Policy{"new": {}, "forced": forced, "old": forced} {
		var winners atomic.Int32
		var all sync.WaitGroup
		for range 16 {
			all.Go(func() {
				f, err := policy.Create(name)
				if err != nil {
					return
				}
				t.Cleanup(f.Discard)
				if f.Publish() == nil {
					winners.Add(1)
				}
			})
		}
		all.Wait()
		if _, err := forced.Append(name); winners.Load() != 1 || err == nil && runtime.GOOS != "windows" {
			t.Errorf("%s: %d writers have it, and appending gives %v", name, winners.Load(), err)
		}
	}
}

func TestAPackedFileReadsBeforeItIsClosed(t *testing.T) {
	folder(t)
	f, err := Policy{}.Create("s.jsonl.GZ")
	if err != nil {
		t.Fatal(err)
	}
	f.PackByName()
	_, err = io.WriteString(f, "line\n")
	if err = errors.Join(err, f.Publish()); err != nil {
		t.Fatal(err)
	}
	check := func(want error) {
		packed, _ := os.ReadFile("s.jsonl.GZ")
		in, err := gzip.NewReader(strings.NewReader(string(packed)))
		if err != nil {
			t.Fatal(err)
		}
		if text, err := io.ReadAll(in); string(text) != "line\n" || !errors.Is(err, want) {
			t.Errorf("got %q, %v", text, err)
		}
	}
	check(io.ErrUnexpectedEOF)
	if err := f.Commit(); err != nil {
		t.Fatal(err)
	}
	check(nil)
}
