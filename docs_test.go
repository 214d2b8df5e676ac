package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sigcon/internal/testenv"
)

var (
	fence    = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	fileInfo = regexp.MustCompile(`\bfile=(\S+)`)
	pageLink = regexp.MustCompile(`\]\(([^):#]+)[#)]`)
)

func pages(t *testing.T) []string {
	docs, err := filepath.Glob("docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	return append(docs, "README.md")
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// TestDocs runs the examples in the docs. docs/architecture.md has their format.
func TestDocs(t *testing.T) {
	testenv.Programs(t, "sh")
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS("examples")); err != nil {
				t.Fatal(err)
			}
			for _, block := range fence.FindAllStringSubmatch(readFile(t, page), -1) {
				runBlock(t, dir, block[1], block[2])
			}
		})
	}
}

func runBlock(t *testing.T, dir, info, body string) {
	switch kind, _, _ := strings.Cut(info, " "); {
	case fileInfo.MatchString(info):
		path := filepath.Join(dir, fileInfo.FindStringSubmatch(info)[1])
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(body), 0o666); err != nil {
			t.Fatal(err)
		}
	case kind == "console":
		for _, example := range strings.Split("\n"+body, "\n$ ")[1:] {
			command, want, _ := strings.Cut(example, "\n")
			checkExample(t, dir, command, "", want)
		}
	case kind == "sigcon":
		var typed, want strings.Builder
		for line := range strings.Lines(body) {
			if text, ok := strings.CutPrefix(line, ": "); ok {
				typed.WriteString(text)
			} else {
				want.WriteString(line)
			}
		}
		checkExample(t, dir, info, typed.String(), want.String())
	}
}

// checkExample wants the lines in the output in that order. An example that
// fails must show its error, or at least some output.
func checkExample(t *testing.T, dir, command, stdin, want string) {
	cmd := exec.Command("sh", "-c", command)
	cmd.Dir, cmd.Env, cmd.Stdin = dir, append(os.Environ(), isolated(dir)...), strings.NewReader(stdin)
	output, err := cmd.CombinedOutput()
	rest := strings.Split(string(output), "\n")
	if err != nil && (strings.TrimSpace(want) == "" || stdin != "" && !strings.Contains(want, "error: ")) {
		t.Errorf("%s\n%s: %v\n%s", command, stdin, err, output)
	}
	for line := range strings.Lines(want) {
		line = folded(line)
		if line == "" || line == "..." {
			continue
		}
		i := slices.IndexFunc(rest, func(got string) bool { return strings.Contains(folded(got), line) })
		if i < 0 {
			t.Errorf("%s\n%s: the output lacks %q:\n%s", command, stdin, line, output)
			return
		}
		rest = rest[i+1:]
	}
}

// varying are a piped line's number, which the prompt does not give, and measured times.
var varying = regexp.MustCompile(`stdin:\d+: |\([\d.]+m?s\)|mobiles in [\d.]+m?s`)

func folded(line string) string {
	return strings.Join(strings.Fields(varying.ReplaceAllString(line, "")), " ")
}

func TestDocsLinkToFilesThatExist(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range pageLink.FindAllStringSubmatch(fence.ReplaceAllString(readFile(t, page), ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
