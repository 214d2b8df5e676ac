package msgedit

import (
	"errors"
	"strconv"
	"strings"
	"unicode/utf8"
)

const blanks = " \t\r\n\v\f"

func isBlank(c byte) bool { return strings.IndexByte(blanks, c) >= 0 }

type word struct {
	text         string // without quotes
	line, column int
	err          error // in its quotes
}

// splitLine returns the words before a line's comment.
func splitLine(number int, line string) []word {
	var words []word
	for column := 1; line != "" && line[0] != '!'; {
		size := 1
		if !isBlank(line[0]) {
			w := word{line: number, column: column}
			w.text, size, w.err = readWord(line)
			words = append(words, w)
		}
		column += utf8.RuneCountInString(line[:size])
		line = line[size:]
	}
	return words
}

// readWord reads quotes as the console does, so that a rule is written the same
// in a file and after "msgedit add".
func readWord(line string) (text string, size int, err error) {
	var (
		out   []byte
		quote byte
	)
	for ; size < len(line); size++ {
		switch c := line[size]; {
		case quote == 0 && (isBlank(c) || c == '!'):
			return string(out), size, err
		case quote == 0 && (c == '"' || c == '\'' && (size == 0 || !madeOf(line[size-1:size], "_"))):
			quote = c
		case quote == 0 && strings.HasPrefix(line[size:], "=“"):
			err = errors.New(`the value starts with the typographic quote “; expected "`)
		case quote != 0 && c == quote:
			quote = 0
		case quote == '"' && strings.HasPrefix(line[size:], `\$`):
			out = append(out, '$')
			size++
		case quote == '"' && c == '\\':
			r, isRune, tail, bad := strconv.UnquoteChar(line[size:], '"')
			switch {
			case bad != nil:
				err = errors.New(`expected \", \\, \n, \xNN or \uNNNN after a backslash between quotes`)
				continue
			case isRune:
				out = utf8.AppendRune(out, r)
			default:
				out = append(out, byte(r))
			}
			size = len(line) - len(tail) - 1
		default:
			out = append(out, c)
		}
	}
	if quote != 0 {
		err = errors.New("the quote " + string(quote) + " is not closed on this line")
	}
	return string(out), size, err
}

// quote writes text so that it reads back as one word, in a file and at the
// prompt, and cannot act on a terminal.
func quote(text string) string {
	if madeOf(text, "_-.:+*#/,") {
		return text
	}
	return strings.ReplaceAll(strconv.Quote(text), "$", `\$`)
}
