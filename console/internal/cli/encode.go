package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"sigcon/codec"
	"sigcon/internal/textfile"
)

func (a *app) encodeCommand() *cobra.Command {
	var encoding string
	cmd := &cobra.Command{
		Use: "encode [FILE]", Short: "Encode the JSON of sigcon decode, and print a line of hex for each PDU", Args: arguments(0, 1),
		Long:    "Encode the JSON objects of sigcon decode --json, from standard input or a file.\nIt works from the fields, not from \"hex\", and recomputes lengths.",
		Example: "  sigcon decode --json --layer l3 --dir dl 05040b | sed 's/\"value\":11/\"value\":17/' | sigcon encode",
		RunE: func(_ *cobra.Command, args []string) error {
			defs, err := a.defs()
			if err != nil {
				return err
			}
			return encodeFile(defs, append(args, "-")[0], encoding)
		},
	}
	addEncodingFlag(cmd, &encoding)
	return cmd
}

func encodeObject(defs *codec.Defs, text []byte, encoding string) ([]byte, error) {
	var top struct{ Layer string }
	if encoding != "" && json.Unmarshal(text, &top) == nil {
		layer, err := withEncoding(top.Layer, encoding)
		if err != nil {
			return nil, err
		}
		text = bytes.Replace(text, []byte(`"`+top.Layer+`"`), []byte(`"`+layer+`"`), 1)
	}
	return defs.EncodeJSON(text)
}

func encodeFile(defs *codec.Defs, path, encoding string) (verdict error) {
	file, err := openInput(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	name, out := inputName(path), bufio.NewWriter(os.Stdout)
	var object jsonObject
	encode := func() {
		if octets, err := encodeObject(defs, object.text, encoding); err != nil {
			_ = out.Flush() // an error comes again at the end
			verdict = reportLine(name, object.line, err)
		} else {
			fmt.Fprintln(out, hex.EncodeToString(octets))
		}
		object = jsonObject{text: object.text[:0]}
	}
	for line, err := range lines(name, bufio.NewReaderSize(flushBeforeRead{file, out.Flush}, 64<<10)) {
		if err == nil && len(object.text) > textfile.MaxSize {
			err = textfile.Errorf(name, object.line, 0, "this object is larger than the limit of %d MiB", textfile.MaxSize>>20)
		}
		if err != nil {
			return cmp.Or(out.Flush(), err)
		}
		if object.depth > 0 && strings.HasPrefix(line.text, `{"`) {
			encode() // it was cut short, and must not swallow the lines after it
		}
		if object.add(line) {
			encode()
		}
	}
	if len(object.text) > 0 {
		encode()
	}
	return cmp.Or(out.Flush(), verdict)
}

// jsonObject gathers the lines of an object, which jq may have spread out.
type jsonObject struct {
	text        []byte
	line, depth int
}

// add reports whether the object is complete.
func (o *jsonObject) add(line numbered) bool {
	if len(o.text) == 0 {
		if o.line = line.line; strings.TrimSpace(line.text) == "" {
			return false
		}
	}
	o.text = append(append(o.text, line.text...), '\n')
	for i, quoted := 0, false; i < len(line.text); i++ {
		switch c := line.text[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == '{' && !quoted:
			o.depth++
		case c == '}' && !quoted:
			o.depth--
		}
	}
	return o.depth <= 0
}
