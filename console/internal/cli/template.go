package cli

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/codec"
	"sigcon/codec/template"
	"sigcon/internal/names"
	"sigcon/internal/outfile"
	"sigcon/internal/textfile"
	"sigcon/sessions"
)

func (a *app) templateCommands() []*cobra.Command {
	root := &cobra.Command{
		Use: "template", Short: "Take TCAP messages apart, and make templates and operation definitions of them",
		Long: "FILE holds messages in hex, in which XX or nn masks an octet, or is a capture; - is standard input.\n" +
			"`long` and `optimize` also read each other's output.",
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return names.Unknown("template command", args[0], []string{"tree", "long", "optimize", "new", "encode"})
		},
	}
	var s template.Samples
	var asASN1 bool
	tree := a.sampleCommand(&s, "tree", "Show each BER element with its class, length and offsets, and the dynamic tables", s.Tree)
	long := a.sampleCommand(&s, "long", "Write the long context: a row of tags for each element, to which you add `-- names`", s.Long)
	optimize := a.sampleCommand(&s, "optimize", "Merge the samples of each operation into its optimized context, a definition to load", func() (string, error) {
		if asASN1 {
			return s.ASN1()
		}
		return s.Optimized()
	})
	create := a.sampleCommand(&s, "new", "Write a message as a template to edit and send", s.Templates)
	for _, cmd := range []*cobra.Command{tree, long, optimize} {
		cmd.Flags().BoolVar(&s.Names, "names", false, "add the names of the fields that are described")
	}
	optimize.Flags().StringVar(&s.Name, "name", "", "the operation's `NAME`")
	optimize.Flags().StringVar(&s.Code, "code", "", "the operation's `CODE`, a number or an object identifier")
	optimize.Flags().BoolVar(&asASN1, "asn1", false, "write the definition as ASN.1")
	create.Flags().StringVar(&s.Name, "name", "", "the template's `NAME` (default: the file's)")
	create.Flags().BoolVar(&s.AsIs, "as-is", false, "correct no slips of the hex")
	root.AddCommand(tree, long, optimize, create, a.templateEncodeCommand())
	return []*cobra.Command{root}
}

// sampleCommand reads its files into s, and prints what write makes of them.
func (a *app) sampleCommand(s *template.Samples, name, short string, write func() (string, error)) *cobra.Command {
	var frames []int
	var output string
	var force bool
	cmd := &cobra.Command{
		Use: name + " FILE...", Short: short, Args: arguments(1, 0),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			defer func() {
				for _, warning := range s.Warnings {
					remark([]string{"warning: " + warning})
				}
			}()
			if s.Defs, err = a.defs(); err != nil {
				return err
			}
			for _, path := range args {
				if output != "" && outfile.Same(path, output) {
					return errors.New("FILE and --output are the same file")
				}
				if err := addSamples(s, path, frames); err != nil {
					return err
				}
			}
			text, err := write()
			if err != nil {
				return err
			}
			if output != "" {
				return a.outputs(force, standardInput).WriteText(output, text)
			}
			_, err = io.WriteString(a.out, text)
			return err
		},
	}
	cmd.Flags().StringVar(&s.Layer, "layer", "", "the `LAYER` at which hex begins: "+strings.Join(template.Layers(), ", ")+" (default: the one that fits)")
	cmd.Flags().StringVar(&s.Part, "part", "", "the application `PART`, where no context tells: "+strings.Join(template.Parts(), ", "))
	cmd.Flags().IntSliceVar(&frames, "frame", nil, "the `FRAMES` of a capture, such as 3 or 3,7 (default: all with TCAP)")
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to `FILE`, not to standard output")
	cmd.Flags().BoolVar(&force, "force", false, "replace the output file if it exists")
	completeFlag(cmd, "layer", template.Layers()...)
	completeFlag(cmd, "part", template.Parts()...)
	return cmd
}

func addSamples(s *template.Samples, path string, frames []int) error {
	file, err := openInput(path)
	if err != nil {
		if _, notHex := hex.DecodeString(strings.ReplaceAll(path, " ", "")); notHex == nil && len(path) > 8 {
			return s.AddText("hex", path)
		}
		return err
	}
	defer func() { _ = file.Close() }()
	name, in := inputName(path), bufio.NewReader(file)
	if sessions.IsCapture(in) {
		return addFrames(s, name, in, frames)
	}
	if frames != nil {
		return fmt.Errorf("--frame is for a capture, and %s is none", name)
	}
	text, err := textfile.ReadFrom(name, in)
	if err != nil {
		return err
	}
	return s.AddText(name, text)
}

// addFrames takes a segmented message at the frame of its last segment.
func addFrames(s *template.Samples, name string, in io.Reader, frames []int) error {
	if s.Layer != "" {
		return errors.New("--layer cannot go with a capture, which names its own layers")
	}
	packets, err := sessions.NewCaptureReader(name, in)
	if err != nil {
		return err
	}
	var segments codec.Reassembler
	var packet sessions.Packet
	taken := map[int]bool{}
	for packet, err = packets.Next(); err == nil && (frames == nil || packet.Frame <= slices.Max(frames)); packet, err = packets.Next() {
		layer, unknown := s.Defs.Layer(packet.Layer)
		if unknown != nil {
			continue
		}
		p := layer.Decode(packet.Octets, packet.Direction)
		if whole, _ := segments.Add(p); whole != nil { // a message that is given up is no sample
			p = whole
		}
		if frames != nil && !slices.Contains(frames, packet.Frame) {
			continue
		}
		if ok, err := s.AddPDU(name, packet.Frame, p); err != nil {
			return fmt.Errorf("%w: pick some with --frame", err)
		} else if ok {
			taken[packet.Frame] = true
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	for _, frame := range frames {
		if !taken[frame] {
			return fmt.Errorf("%s has no whole TCAP message in frame %d; `sigcon decode` lists its frames", name, frame)
		}
	}
	if len(taken) == 0 {
		return fmt.Errorf("%s has no TCAP message", name)
	}
	return nil
}

func (a *app) templateEncodeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "encode FILE [TEMPLATE] [FIELD=VALUE...]", Short: "Fill a template in, and print its octets", Args: arguments(1, 0),
		RunE: func(_ *cobra.Command, args []string) error {
			list, err := a.loadTemplates(args[0])
			if err != nil {
				return err
			}
			if args = args[1:]; len(args) > 0 && !strings.Contains(args[0], "=") {
				var known []string
				for _, t := range list {
					known = append(known, t.Name)
				}
				i, err := names.Pick("template", args[0], known)
				if err != nil {
					return err
				}
				list, args = list[i:i+1], args[1:]
			}
			var out strings.Builder
			for _, t := range list {
				octets, err := t.Fill(args...)
				if err != nil {
					return err
				}
				fmt.Fprintf(&out, "%x\n", octets)
			}
			_, err = io.WriteString(a.out, out.String())
			return err
		},
	}
}

func (a *app) loadTemplates(path string) ([]*template.Template, error) {
	defs, err := a.defs()
	if err != nil {
		return nil, err
	}
	file, err := openInput(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := textfile.ReadFrom(inputName(path), file)
	if err != nil {
		return nil, err
	}
	list, _, err := template.Load(defs, inputName(path), text)
	if err == nil && list == nil {
		err = fmt.Errorf("%s is an operation's definition, not a template: give it with --defs", inputName(path))
	}
	return list, err
}

// readDefs reads the files of --defs. An operation's definition becomes the ASN.1 that it stands for.
func readDefs(paths []string) ([]sessions.File, error) {
	files, err := readFiles(paths)
	for i := 0; err == nil && i < len(files); i++ {
		if f := &files[i]; template.IsDefinition(f.Text) {
			var s template.Samples
			if err = s.AddText(f.Name, f.Text); err == nil {
				f.Name += ".asn"
				f.Text, err = s.ASN1()
			}
			remark(s.Warnings)
		}
	}
	return files, err
}
