// Release builds static archives of sigcon into dist/. Run it from the root of
// the checkout: go run ./internal/cmd/release [-version V] [OS/ARCH...]
package main

import (
	"archive/tar"
	"archive/zip"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

var (
	allTargets  = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}
	completions = map[string]string{"bash": "sigcon.bash", "zsh": "_sigcon", "fish": "sigcon.fish", "powershell": "sigcon.ps1"}
)

type builder struct{ version, commit, out, stage string }

func main() {
	log.SetFlags(0)
	var b builder
	flag.StringVar(&b.version, "version", "0.1.0", "the version to stamp")
	flag.StringVar(&b.out, "out", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = allTargets
	}
	if err := b.release(targets); err != nil {
		log.Fatal(err)
	}
}

func output(env []string, name string, args ...string) ([]byte, error) {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", name, strings.Join(args, " "), err)
	}
	return text, nil
}

func (b *builder) release(targets []string) error {
	commit, err := output(nil, "git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*")
	if err != nil {
		return err
	}
	b.commit = strings.TrimSpace(string(commit))
	if b.stage, err = os.MkdirTemp("", "sigcon-release"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.stage) }()
	if err := errors.Join(b.stageCommonFiles(), os.MkdirAll(b.out, 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		name, err := b.archive(target)
		if err != nil {
			return err
		}
		data, err := os.ReadFile(filepath.Join(b.out, name))
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(data), name)
		fmt.Println(filepath.Join(b.out, name))
	}
	return os.WriteFile(filepath.Join(b.out, "SHA256SUMS"), sums, 0o666)
}

// folder is what an archive unpacks to.
func (b *builder) folder(parts ...string) string {
	return filepath.Join(append([]string{b.stage, "sigcon-" + b.version}, parts...)...)
}

func (b *builder) stageCommonFiles() error {
	readme, err := os.ReadFile("README.md")
	err = errors.Join(err, os.CopyFS(b.folder("docs"), os.DirFS("docs")), os.CopyFS(b.folder("examples"), os.DirFS("examples")),
		os.WriteFile(b.folder("README.md"), readme, 0o666), os.Mkdir(b.folder("completions"), 0o777))
	for shell, name := range completions {
		script, runErr := output(nil, "go", "run", ".", "completion", shell)
		err = errors.Join(err, runErr, os.WriteFile(b.folder("completions", name), script, 0o666))
	}
	return err
}

func (b *builder) archive(target string) (string, error) {
	goos, goarch, _ := strings.Cut(target, "/")
	name, binary, pack := fmt.Sprintf("sigcon-%s-%s-%s", b.version, goos, goarch), b.folder("sigcon"), b.writeTar
	if goos == "windows" {
		name, binary, pack = name+".zip", binary+".exe", b.writeZip
	} else {
		name += ".tar.gz"
	}
	const stamp = "-X sigcon/console/internal/cli."
	if _, err := output([]string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + goarch}, "go", "build", "-trimpath",
		"-ldflags", "-s -w "+stamp+"release="+b.version+" "+stamp+"commit="+b.commit, "-o", binary, "."); err != nil {
		return "", err
	}
	f, err := os.Create(filepath.Join(b.out, name))
	if err != nil {
		return "", err
	}
	return name, errors.Join(pack(f), f.Close(), os.Remove(binary))
}

func (b *builder) writeTar(out io.Writer) error {
	packed := gzip.NewWriter(out)
	w := tar.NewWriter(packed)
	return errors.Join(w.AddFS(os.DirFS(b.stage)), w.Close(), packed.Close())
}

func (b *builder) writeZip(out io.Writer) error {
	w := zip.NewWriter(out)
	return errors.Join(w.AddFS(os.DirFS(b.stage)), w.Close())
}
