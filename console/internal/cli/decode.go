package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/codec"
	_ "sigcon/console/internal/warmheap" // most of a short run is its start
	"sigcon/internal/hextext"
	"sigcon/internal/names"
	"sigcon/sessions"
	"sigcon/trace"
)

// wrongInput ends a run that has reported a bad line and gone on with the rest.
const wrongInput exitCode = 2

// decodeRun is one use of sigcon decode.
type decodeRun struct {
	defs  *codec.Defs
	layer *codec.Layer // nil if it has to be guessed
	dir   codec.Direction
	pdu   codec.PDU
	out   pduPrinter

	segments codec.Reassembler

	levelGiven bool
	verdict    error
}

func (a *app) decodeCommand() *cobra.Command {
	var layer, encoding, dir, level string
	var asJSON bool
	cmd := &cobra.Command{
		Use: "decode HEX... | FILE | -", Short: "Decode PDUs from hex, or from a pcap or pcapng capture", Args: arguments(1, 0),
		Long: "Decode PDUs from hex arguments, from a file or standard input with one PDU a line, or from a capture.\n" +
			"The exit code is 1 if a PDU has faults.",
		Example: "  sigcon decode --layer l3 --dir dl 05 02 00 f1 10 00 01\n  sigcon decode --trace 4 a-interface.pcap",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			r := &decodeRun{out: pduPrinter{w: os.Stdout, json: asJSON, level: 4}, levelGiven: cmd.Flags().Changed("trace")}
			if r.defs, err = a.defs(); err != nil {
				return err
			}
			if layer, err = withEncoding(layer, encoding); err != nil {
				return err
			}
			if err = r.configure(layer, dir, level); err != nil {
				return err
			}
			err = cmp.Or(r.decode(args), r.out.flush())
			if n := r.segments.Incomplete(); n > 0 {
				remark([]string{fmt.Sprintf("segmented messages whose last segment did not come: %d", n)})
			}
			return cmp.Or(err, r.verdict)
		},
	}
	cmd.Flags().StringVar(&layer, "layer", "", "the outermost `LAYER`: "+strings.Join(contractLayers, ", ")+" or defs:NAME (default: the one that fits)")
	addEncodingFlag(cmd, &encoding)
	cmd.Flags().StringVar(&dir, "dir", "", "the direction, `ul|dl` (default: the one that fits)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "write one JSON object a line, which sigcon encode reads")
	cmd.Flags().StringVar(&level, "trace", "", "the `LEVEL`: 1 names, 2 hex, 4 fields (default: 4, for a capture 1)")
	completeFlag(cmd, "layer", contractLayers...)
	completeFlag(cmd, "dir", "ul", "dl")
	return cmd
}

var contractLayers = []string{"wcdma", "l3", "ccch", "rsl", "bssap", "sccp", "tcap", "mtp3", "m3ua"}

func addEncodingFlag(cmd *cobra.Command, encoding *string) {
	cmd.Flags().StringVar(encoding, "encoding", "", "the rules for an ASN.1 type, `l3|uper|ber` (default: as its file says)")
	completeFlag(cmd, "encoding", "l3", "uper", "ber")
}

// withEncoding names the layer of an ASN.1 type under some encoding rules.
func withEncoding(layer, encoding string) (string, error) {
	name, own, _ := strings.Cut(layer, "/")
	switch {
	case encoding == "":
		return layer, nil
	case !names.HasPrefix(layer, "defs:"):
		return "", errors.New("--encoding needs the layer defs:NAME, for a type of an ASN.1 file")
	case own != "" && !strings.EqualFold(own, encoding):
		return "", fmt.Errorf("--encoding %s contradicts the layer %s", encoding, layer)
	}
	return name + "/" + encoding, nil
}

func (r *decodeRun) configure(layer, dir, level string) (err error) {
	if r.dir, err = codec.ParseDirection(dir); err == nil && layer != "" {
		r.layer, err = r.defs.Layer(layer)
	}
	if err == nil && r.levelGiven {
		r.out.level, err = trace.ParseLevel(level)
	}
	return err
}

func (r *decodeRun) decode(args []string) error {
	// Unquoted hex with spaces in it arrives as many arguments.
	whole := strings.Join(args, " ")
	if _, err := hextext.Parse(whole); err == nil && !slices.ContainsFunc(args, isFile) && 2*len(slices.DeleteFunc(slices.Clone(args), isWhole)) > len(args) {
		args = []string{whole}
	}
	for _, arg := range args {
		if isFile(arg) {
			if err := r.decodeFile(arg); err != nil {
				return err
			}
			continue
		}
		octets, err := hextext.Parse(arg)
		if err != nil {
			return fmt.Errorf("expected hex, or the name of a file: %w", err)
		}
		if err := r.decodeOctets(octets); err != nil {
			return err
		}
	}
	return nil
}

func isWhole(arg string) bool {
	octets, err := hextext.Parse(arg)
	return err == nil && len(octets) > 1 && !strings.HasSuffix(arg, ":")
}

// isFile is true of what is no hex, and either exists or looks like a file's name.
func isFile(arg string) bool {
	if _, err := hextext.Parse(arg); err == nil {
		return arg == "-"
	}
	_, err := os.Stat(arg)
	return err == nil || len(filepath.Ext(arg)) > 1 && !strings.ContainsAny(arg, " \n")
}

func (r *decodeRun) decodeFile(path string) error {
	file, err := openInput(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	name, in := inputName(path), bufio.NewReaderSize(flushBeforeRead{file, r.out.flush}, 64<<10)
	if sessions.IsCapture(in) {
		return r.decodeCapture(name, in)
	}
	empty := true
	for pdu, err := range hexPDUs(name, in) {
		if err != nil {
			return err
		}
		octets, err := hextext.Parse(pdu.text)
		if err == nil && len(octets) > 0 {
			empty, err = false, r.decodeOctets(octets)
		}
		if err := r.out.err; err != nil {
			return err
		}
		if err != nil {
			_ = r.out.flush() // an error comes again at the end
			r.verdict = reportLine(name, pdu.line, err)
		}
	}
	if empty {
		remark([]string{name + ": no PDUs"})
	}
	return nil
}

func (r *decodeRun) decodeOctets(octets []byte) (err error) {
	pdu := &r.pdu
	switch {
	case len(octets) > codec.MaxOctets:
		return fmt.Errorf("a PDU of %d octets: the limit is %d", len(octets), codec.MaxOctets)
	case r.layer == nil && len(octets) == 0:
		return errors.New("there are no octets to decode")
	case r.layer == nil:
		pdu, err = r.defs.Guess(octets, "", r.dir)
	case r.dir == codec.NoDirection:
		pdu, err = r.defs.Guess(octets, r.layer.Name(), r.dir)
	default:
		r.layer.DecodeInto(pdu, octets, r.dir)
	}
	if err != nil {
		return err
	}
	return r.print(pdu, nil)
}

// print writes a PDU and, after a last segment, the whole message.
func (r *decodeRun) print(pdu *codec.PDU, from *sessions.Packet) error {
	if err := r.printOne(pdu, origin{packet: from}); err != nil {
		return err
	}
	whole, err := r.segments.Add(pdu)
	if err != nil {
		remark([]string{"a segmented message is given up: " + err.Error()})
	}
	if whole == nil {
		return nil
	}
	return r.printOne(whole, origin{packet: from, reassembled: true})
}

func (r *decodeRun) printOne(pdu *codec.PDU, from origin) error {
	faults := pdu.Faults()
	if faults != nil && r.verdict == nil {
		r.verdict = failed
	}
	return r.out.print(pdu, faults, from)
}

// flushBeforeRead shows all results before the program waits for more input.
type flushBeforeRead struct {
	io.Reader
	flush func() error
}

func (f flushBeforeRead) Read(p []byte) (int, error) {
	if err := f.flush(); err != nil {
		return 0, err
	}
	return f.Reader.Read(p)
}
