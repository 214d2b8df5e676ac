package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"sigcon/codec/internal/freqlist"
	"sigcon/codec/internal/table"
)

func init() {
	table.RegisterCoder("arfcns", arfcnList{formatField: "format_id", ranged: 2})
	table.RegisterCoder("arfcns_8", arfcnList{octets: 8, formatField: "format_id", ranged: 2})
	table.RegisterCoder("arfcns_9", arfcnList{octets: 9, formatField: "format_id", ranged: 2})
	table.RegisterCoder("arfcns_16", arfcnList{octets: 16, formatField: "format_id", ranged: 2})
	table.RegisterCoder("arfcns_16_multiband", arfcnList{octets: 16, formatField: "format_bit", ranged: 1})
	table.RegisterCoder("arfcn_sequence", arfcnSequence{})
	table.RegisterCoder("bcch_arfcn", bcchARFCN{})
	table.RegisterCoder("fdd_cells", utranCells{freqlist.FDD, "nr_of_fdd_cells", 9, []string{"diversity"}})
	table.RegisterCoder("tdd_cells", utranCells{freqlist.TDD, "nr_of_tdd_cells", 7, []string{"tstd", "diversity"}})
}

// emptyList stands for a list with no items, since the empty text asks for a default.
const emptyList = "none"

func listItems(text string) []string {
	if strings.EqualFold(strings.TrimSpace(text), emptyList) {
		return nil
	}
	return strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

func appendARFCNs(dst []byte, arfcns []int) []byte {
	if len(arfcns) == 0 {
		return append(dst, emptyList...)
	}
	for i, n := range arfcns {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = strconv.AppendInt(dst, int64(n), 10)
	}
	return dst
}

func parseARFCNs(text string) ([]int, error) {
	var arfcns []int
	for _, item := range listItems(text) {
		n, err := strconv.ParseUint(item, 10, 10)
		if err != nil {
			return nil, fmt.Errorf("expected ARFCNs from 0 to 1023, such as 1,5,124, not %q", item)
		}
		arfcns = append(arfcns, int(n))
	}
	return arfcns, nil
}

// arfcnList is a frequency list from its fifth bit on; the first four belong
// to the IE. Its text is "1,5,124" for bit map 0, and else names the format:
// "512,600 (range 128)". Where a user names none, the first that fits is taken.
type arfcnList struct {
	octets      int    // of the whole list; 0 if it is as long as needed
	formatField string // the field, among the first four bits, that tells bit map 0 from the others
	ranged      uint64 // its value for the others
}

func (c arfcnList) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	octets := c.octets
	if octets == 0 {
		octets = (in.Left() + 4) / 8
	}
	if octets == 0 || in.Left() < 8*octets-4 {
		return dst, fmt.Errorf("the list needs %d octets", max(octets, 2))
	}
	first := byte(in.Read(4))
	if format, _ := env.Get(c.formatField); format&c.ranged != 0 {
		first |= 0x80
	}
	format, arfcns, err := freqlist.Decode(append([]byte{first}, in.Octets(octets-1)...))
	if err != nil {
		return dst, err
	}
	dst = appendARFCNs(dst, arfcns)
	if format != freqlist.BitMap0 {
		dst = fmt.Appendf(dst, " (%v)", format)
	}
	return dst, nil
}

func (c arfcnList) Encode(out *table.Writer, text string, env table.Env) error {
	list, formatName, named := strings.Cut(text, "(")
	arfcns, err := parseARFCNs(list)
	if err != nil {
		return err
	}
	encode := freqlist.Encode
	if named {
		format, err := freqlist.ParseFormat(strings.TrimSuffix(strings.TrimSpace(formatName), ")"))
		if err != nil {
			return err
		}
		encode = format.Encode
	}
	b, err := encode(arfcns, c.octets)
	if err != nil {
		return err
	}
	env.Set(c.formatField, uint64(b[0]>>7)*c.ranged)
	out.Write(uint64(b[0]), 4)
	out.Octets(b[1:])
	return nil
}

func (c arfcnList) Examples() []string {
	examples := []string{
		"0,17,512,885,1023 (range 1024)", "520,600,777,884,885 (range 512)", "3,60,124,975,1000,1023 (range 256)",
		"128,130,131,190,200,251 (range 128)", "512,513,520,541,550 (variable bit map)",
	}
	if c.octets == 0 || c.octets == 16 {
		examples = append(examples, "1,8,9,60,121,124 (bit map 0)",
			"1,70,140,200,290,350,400,512,580,640,700,790,850,900,970,1010 (range 1024)")
	}
	return examples
}

// arfcnSequence is the lowest ARFCN and 16 increments (44.018 10.5.2.12). An
// increment of 0 moves on by 15 without naming a channel.
type arfcnSequence struct{}

const (
	sequenceSteps = 16
	sequenceSkip  = 15
)

func (arfcnSequence) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	if in.Left() < 7+4*sequenceSteps {
		return dst, errors.New("the sequence needs 9 octets")
	}
	at := int(in.Read(7))
	arfcns := []int{at}
	for range sequenceSteps {
		step := int(in.Read(4))
		if step == 0 {
			at += sequenceSkip
			continue
		}
		at += step
		arfcns = append(arfcns, at)
	}
	return appendARFCNs(dst, arfcns), nil
}

func (arfcnSequence) Encode(out *table.Writer, text string, _ table.Env) error {
	arfcns, err := parseARFCNs(text)
	if err != nil {
		return err
	}
	if text == "" {
		arfcns = []int{1}
	}
	slices.Sort(arfcns)
	arfcns = slices.Compact(arfcns)
	if len(arfcns) == 0 || arfcns[0] >= 1<<7 {
		return errors.New("a sequence starts with an ARFCN below 128")
	}
	var steps []int
	for i, n := range arfcns[1:] {
		step := n - arfcns[i]
		for ; step > sequenceSkip; step -= sequenceSkip {
			steps = append(steps, 0)
		}
		steps = append(steps, step)
	}
	if len(steps) > sequenceSteps {
		return fmt.Errorf("these ARFCNs need %d increments, and there are %d", len(steps), sequenceSteps)
	}
	out.Write(uint64(arfcns[0]), 7)
	for _, step := range steps {
		out.Write(uint64(step), 4)
	}
	out.Write(0, 4*(sequenceSteps-len(steps)))
	return nil
}

func (arfcnSequence) Examples() []string { return []string{"1,2,3", "10,25,41,124"} }

// bcchARFCN is the ARFCN of a cell description, whose two parts enclose the
// fields ncc and bcc, which are written after it (44.018 10.5.2.2).
type bcchARFCN struct{}

func (bcchARFCN) Decode(dst []byte, in *table.Reader, _ table.Env) ([]byte, error) {
	if in.Left() < 16 {
		return dst, errors.New("a cell description needs 2 octets")
	}
	v := in.Read(16)
	return strconv.AppendUint(dst, v>>14<<8|v&0xff, 10), nil
}

func (bcchARFCN) Encode(out *table.Writer, text string, _ table.Env) error {
	arfcn, err := strconv.ParseUint(text, 10, 10)
	if err != nil && text != "" {
		return fmt.Errorf("expected an ARFCN from 0 to 1023, not %q", text)
	}
	out.Write(arfcn>>8<<14|arfcn&0xff, 16)
	return nil
}

func (bcchARFCN) Examples() []string { return []string{"1", "124", "512", "871", "1023"} }

// utranCells is a cell information field (44.018 9.1.54), as "1,300+diversity":
// each cell's code, then those of its flags that are set.
type utranCells struct {
	mode       freqlist.Mode
	countField string
	codeBits   int
	flags      []string // the bits above the code, lowest first
}

func (c utranCells) Decode(dst []byte, in *table.Reader, env table.Env) ([]byte, error) {
	count, _ := env.Get(c.countField)
	bits := c.mode.Bits(int(count))
	if in.Left() < bits {
		return dst, fmt.Errorf("%d cells need %d bits, and there are %d", count, bits, in.Left())
	}
	var field table.Writer
	field.Copy(table.Reader{Data: in.Data, Pos: in.Pos, End: in.Pos + bits})
	in.Pos += bits
	cells := c.mode.Cells(field.Data, bits)
	if len(cells) == 0 {
		return append(dst, emptyList...), nil
	}
	for i, cell := range cells {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = strconv.AppendInt(dst, int64(cell&(1<<c.codeBits-1)), 10)
		for bit, flag := range c.flags {
			if cell>>(c.codeBits+bit)&1 == 1 {
				dst = append(append(dst, '+'), flag...)
			}
		}
	}
	return dst, nil
}

func (c utranCells) Encode(out *table.Writer, text string, env table.Env) error {
	var cells []int
	for _, item := range listItems(text) {
		cell, ok := c.parse(item)
		if !ok {
			return fmt.Errorf("expected codes from 0 to %d, such as 1,100+%s, not %q", 1<<c.codeBits-1, c.flags[0], item)
		}
		cells = append(cells, cell)
	}
	slices.Sort(cells)
	cells = slices.Compact(cells)
	field, bits, err := c.mode.Encode(cells)
	if err != nil {
		return err
	}
	env.Set(c.countField, uint64(len(cells)))
	out.Copy(table.Reader{Data: field, End: bits})
	return nil
}

func (c utranCells) parse(item string) (cell int, ok bool) {
	parts := strings.Split(strings.ToLower(item), "+")
	code, err := strconv.ParseUint(parts[0], 10, c.codeBits)
	cell = int(code)
	for _, flag := range parts[1:] {
		bit := slices.Index(c.flags, flag)
		if bit < 0 {
			return 0, false
		}
		cell |= 1 << (c.codeBits + bit)
	}
	return cell, err == nil
}

func (utranCells) Examples() []string { return []string{"1", "5,100+diversity", "3,17,64,127"} }
