package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// numbered joins n lines, with the number in place of <n> and the next in place of <n+1>.
func numbered(format string, n int) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(strings.ReplaceAll(strings.ReplaceAll(format, "<n>", strconv.Itoa(i)), "<n+1>", strconv.Itoa(i+1)) + "\n")
	}
	return text.String()
}

// bomb is a small gzip file that holds head and then 1 GiB of one octet.
func bomb(head string, octet byte) string {
	member := func(data []byte) string {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = w.Write(data) // a buffer takes all
		_ = w.Close()
		return packed.String()
	}
	return member([]byte(head)) + strings.Repeat(member(bytes.Repeat([]byte{octet}, 1<<20)), 1<<10)
}

func nest(open, inside, shut string, n int) string {
	return strings.Repeat(open, n) + inside + strings.Repeat(shut, n)
}

// TestFormatLimits gives each reader of files far too much, with 700 MiB of memory
// and 20 s of processor time. Each must refuse in a few words.
func TestFormatLimits(t *testing.T) {
	const (
		mdf      = "sigcon decode --defs in.mdf --layer defs:c0 --trace 1 00"
		mdfSend  = "sigcon --stack gsm --defs in.mdf -c 'inject MM probe'"
		probe    = "PROTOCOL MM IN l3\nMSG probe uplink 0x3f { c0 }\n"
		ber      = "sigcon decode --defs in.asn --layer defs:T0/ber --trace 1 0500"
		per      = "sigcon decode --defs in.asn --layer defs:T0/uper --trace 1 ffff"
		script   = "sigcon run in.mac"
		template = "sigcon --stack ss7 -c 'template load in.tpl'"
		pcap     = "\xd4\xc3\xb2\xa1\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00\xff\xff\x00\x00\x01\x00\x00\x00"
		pcapng   = "\x0a\x0d\x0d\x0a\x1c\x00\x00\x00\x4d\x3c\x2b\x1a\x01\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff\x1c\x00\x00\x00"
	)
	many := strings.Repeat
	for _, c := range []struct{ name, command, text, want string }{
		{"MDF holds itself", mdf, "COMP c0 { c0 }", "limit of 100"},
		{"MDF holds itself twice", mdfSend, probe + "COMP c0 { a:c0, b:c0 }", "limit"},
		{"MDF carries itself", "sigcon decode --defs in.mdf --layer x --trace 1 00", "PROTOCOL P IN x { }\nMSG m both * { a CARRIES(x TRY) CARRIES(x TRY) CARRIES(x) }", "limit"},
		{"MDF doubles", mdf, numbered("COMP c<n> { a:c<n+1>, b:c<n+1> }", 60) + "COMP c60 { n NULL }", "limit"},
		{"MDF doubles by USE", mdf, numbered("COMP c<n> { USE c<n+1>, USE c<n+1> }", 60) + "COMP c60 { n 1 }", "in.mdf:.*limit"},
		{"MDF multiplies by USE", mdf, "COMP big { " + many("n 1, ", 4000) + "}\n" + numbered("COMP c<n> { USE big }", 50_000), "in.mdf:.*limit"},
		{"MDF doubles a condition", mdf, "CONDITION k0 a = 1\n" + numbered("CONDITION k<n+1> k<n> OR k<n>", 60) + "COMP c0 { a 8, b 8 {k60} }", "limit"},
		{"MDF chain", mdf, numbered("COMP c<n> { c<n+1> }", 100_000), "in.mdf:.*limit"},
		{"MDF braces", mdf, "COMP c0 " + nest("{ a ", "8", " }", 100_000), "in.mdf:1.*limit"},
		{"MDF brackets", mdf, "COMP c0 { a 8, b 8 {" + nest("(", "a", ")", 400_000) + "} }", "in.mdf:1.*limit"},
		{"MDF long sum", mdf, "COMP c0 { a 8, b 8 {a = " + many("a+", 400_000) + "1} }", "in.mdf:1.*limit"},
		{"MDF repeat", mdf, "COMP c0 { a 8 [99999999999] }", "in.mdf:1.*count"},
		{"MDF repeats", mdfSend, probe + "COMP c0 { a { b { c NULL [500000] } [500000] } [500000] }", "limit"},
		{"MDF many messages", mdf, "PROTOCOL P IN x { id 32 KEY }\n" + numbered("MSG m<n> both <n> { }", 100_000), "in.mdf:.*limit"},
		{"MDF many definitions", mdf, numbered("VAR v<n> 1", 1_000_000), "in.mdf.*limit"},
		{"MDF many values", mdf, "VAR c0 32\n" + numbered("VAL <n> \"reserved\"", 200_000), "in.mdf.*limit"},
		{"MDF many protocols", mdf, numbered("PROTOCOL P<n> IN x<n> { }", 100_000), "in.mdf.*limit"},
		{"MDF long name", mdf, "COMP c0 { " + many("a", 10<<20) + " }", "in.mdf:1"},
		{"ASN.1 holds itself", ber, "T0 ::= CHOICE { a T0 }", "in.asn:1.*itself"},
		{"ASN.1 is itself", ber, "T0 ::= T1\nT1 ::= T0", "in.asn:.*itself"},
		{"ASN.1 braces", ber, "T0 ::= " + nest("SEQUENCE { a ", "NULL", " }", 50_000), "in.asn:1.*100 deep"},
		{"ASN.1 chain", ber, numbered("T<n> ::= SEQUENCE { a T<n+1> }", 100_000) + "T100000 ::= NULL", "in.asn:.*(deep|limit)"},
		{"ASN.1 doubles", per, numbered("T<n> ::= SEQUENCE { a T<n+1>, b T<n+1> }", 60) + "T60 ::= NULL", "limit"},
		{"ASN.1 repeats", per, "T0 ::= " + many("SEQUENCE (SIZE (16000)) OF ", 3) + "NULL", "limit"},
		{"ASN.1 components", ber, "T0 ::= SEQUENCE {\n" + numbered("a<n> NULL,", 300_000) + "z NULL }", "in.asn:.*limit"},
		{"ASN.1 modules", ber, numbered("M<n> DEFINITIONS ::= BEGIN END", 100_000), "in.asn:.*limit"},
		{"ASN.1 imports", ber, "IMPORTS\n" + numbered("A<n>,", 300_000) + "Z FROM M;\nM DEFINITIONS ::= BEGIN END", "in.asn:.*limit"},
		{"ASN.1 items", per, "T0 ::= ENUMERATED {\n" + numbered("a<n>,", 400_000) + "z }", "in.asn:.*limit"},
		{"ASN.1 commas", ber, many(",,,,,,,\n", 15<<17), "in.asn"},
		{"XML nesting", "sigcon decode --defs in.xml 00", nest("<a>\n", "", "</a>\n", 1_000_000), "in.xml:1"},
		{"BER nesting", "sigcon decode --layer ber --trace 1 in.txt", nest("3080", "", "0000", 15_000), "limit of 100"},
		{"long PDU", "sigcon decode --layer l3 in.txt", many("05", 1<<20), "in.txt:1.*limit"},
		{"endless line", "tr '\\0' 5 < /dev/zero | sigcon decode -", "", "stdin:1.*MiB"},
		{"endless array", "(echo {; yes 0x05,) | sigcon decode -", "", "stdin:1.*limit"},
		{"endless JSON", "tr '\\0' [ < /dev/zero | sigcon encode", "", "stdin:1.*MiB"},
		{"JSON nesting", "sigcon encode < in.json", `{"layer":"ber","message":"ELEMENT","fields":[` + nest(`{"name":"tag_30","fields":[`, "", "]}", 4000) + "]}", "limit"},
		{"JSON fields", "sigcon encode < in.json", `{"layer":"ber","message":"ELEMENT","fields":[` + many("{},", 5_000_000) + "{}]}", "limit"},
		{"gzip bomb of text", "sigcon decode in.gz", bomb("", '5'), "in.gz"},
		{"gzip bomb of one frame", "sigcon decode in.gz", bomb(pcap, 0x7f), "in.gz.*limit"},
		{"gzip bomb of one block", "sigcon decode in.gz", bomb(pcapng, 0x7c), "in.gz.*limit"},
		{"gzip bomb of empty frames", "sigcon decode in.gz", bomb(pcap, 0), "in.gz.*limit"},
		{"macro calls itself", script, "macro m { m; m }\nm", "in.mac:.*64"},
		{"macro blocks", script, nest("if 1 == 1 { ", ".", " }", 50_000), "in.mac:1.*64"},
		{"macro repeat", script, "repeat 99999999999 { . }", "in.mac:1.*1000000000"},
		{"macro value doubles", script, "let a = x\nrepeat 64 { let a = \"$a$a\" }", "in.mac:2.*(limit|MiB)"},
		{"macro long line", script, many("a ", 7<<20), "in.mac:1"},
		{"rule with many operations", "sigcon edit in.msg 05", "@MM X " + many(" S:0\n", 3_000_000), "in.msg:.*limit"},
		{"rule with a giant count", "sigcon edit in.msg 05", "@MM X I:99999999999999;00", "in.msg:1"},
		{"many rules", "sigcon edit in.msg 05", many("@MM X DROP\n", 1_000_000), "in.msg:.*limit"},
		{"rule with a giant index", "sigcon edit --layer l3 --dir dl in.msg 060d00", "@RR CHANNEL_RELEASE SET:eutran[99999].earfcn=1", "limit"},
		{"template lines", template, "layer ber\nmessage ELEMENT\n" + many("tag_04 = 00\n", 1_000_000), "in.tpl:.*more than"},
		{"template path", template, "layer ber\nmessage ELEMENT\n" + many("tag_30.", 140_000) + "tag_04 = 00", "in.tpl:3"},
		{"context rows", "sigcon template optimize in.txt", "0000A1 000000\n" + many("0000A1 000002\n", 1_000_000), "in.txt:.*more than"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if file := regexp.MustCompile(`\bin\.\w+`).FindString(c.command); file != "" {
				if err := os.WriteFile(filepath.Join(dir, file), []byte(c.text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
			defer stop()
			cmd := exec.CommandContext(ctx, "sh", "-c", "ulimit -d 716800; ulimit -t 20; "+c.command)
			cmd.Dir, cmd.Env = dir, append(os.Environ(), isolated(dir)...)
			out, _ := cmd.CombinedOutput()
			if code := cmd.ProcessState.ExitCode(); code != 1 && code != 2 || len(out) > 100_000 || !regexp.MustCompile(c.want).Match(out) {
				t.Errorf("exit code %d and %d octets of output; want %s in\n%.300s", code, len(out), c.want, out)
			}
		})
	}
}
