// Package csvtable reads columns of numbers from CSV, as scripts and spreadsheets write it: divided by commas,
// semicolons, tabs or spaces, in UTF-8 or UTF-16, with decimal points or commas.
package csvtable

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxTitleLines is how many lines of other text may stand above the header.
const maxTitleLines = 20

// Table says what to read.
type Table struct {
	// Required and Optional are names in lower case. Columns stand in any order, and others are ignored.
	Required, Optional []string
	// Largest bounds the absolute value of every number.
	Largest float64
	// Loose accepts a file of just the required columns with no header, and rows that end after the last wanted column.
	Loose bool
}

// layout is how the lines of one file are to be read.
type layout struct {
	Table
	separator rune // a space stands for any run of blanks
	names     []string
	columns   []int // for each name, or -1
	width     int
}

// Read calls row with the required and then the optional values of each row, of which an absent one is 0. The slice
// is reused. An error names its line.
func (t Table) Read(in io.Reader, row func(values []float64) error) error {
	lines := bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	lines.Split(scanAnyLines)
	var found *layout
	titles := 0
	values := make([]float64, len(t.Required)+len(t.Optional))
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimRight(lines.Text(), " ")
		if isBlankOrComment(line) {
			continue
		}
		if found == nil {
			var isHeader bool
			found, isHeader = t.recognise(line, values)
			// A title may stand above a header. Above bare numbers it may be a header that names other things.
			if isHeader || found == nil && titles < maxTitleLines {
				titles++
				continue
			}
			if found == nil || titles > 0 || !t.Loose {
				return t.noHeader()
			}
		}
		err := found.parse(line, values)
		if err == nil {
			err = row(values)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	err := lines.Err()
	if errors.Is(err, bufio.ErrTooLong) {
		return errors.New("it is not a CSV file of numbers: a line is over 64 KiB long")
	}
	if err == nil && found == nil && titles > 0 {
		return t.noHeader()
	}
	return err
}

// isBlankOrComment counts a spreadsheet's empty row, and the end-of-file mark of DOS, as blank. A comment needs its
// space, since a row may start with a spreadsheet's #N/A.
func isBlankOrComment(line string) bool {
	return strings.Trim(line, " \t,;\"\x1a") == "" || strings.HasPrefix(line, "# ")
}

func (t Table) noHeader() error {
	return fmt.Errorf("it has no header that names the columns %s", strings.Join(t.Required, ", "))
}

// scanAnyLines also ends a line at a lone carriage return.
func scanAnyLines(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.IndexAny(data, "\r\n")
	if end >= 0 && data[end] == '\r' && end+1 < len(data) && data[end+1] != '\n' {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// recognise takes the layout from a header that names the required columns, or else from a line of so many numbers.
func (t Table) recognise(line string, values []float64) (found *layout, isHeader bool) {
	for _, separator := range "\t;, " {
		l := layout{Table: t, separator: separator, names: slices.Concat(t.Required, t.Optional)}
		if l.find(l.fields(strings.ToLower(line))) {
			return &l, true
		}
		if l.find(t.Required) && l.parse(line, values) == nil {
			return &l, false
		}
	}
	return nil, false
}

// find places the columns in a header, and reports whether the required ones are there.
func (l *layout) find(header []string) bool {
	l.columns, l.width = nil, len(header)
	for _, name := range l.names {
		l.columns = append(l.columns, slices.Index(header, name))
	}
	return !slices.Contains(l.columns[:len(l.Required)], -1)
}

// fields splits a line at the separators outside quotes.
func (l *layout) fields(line string) []string {
	var fields []string
	quoted, start := false, 0
	for i, letter := range line + string(l.separator) {
		if letter == '"' {
			quoted = !quoted
		}
		if quoted || letter != l.separator {
			continue
		}
		field := strings.Trim(line[start:i], " \t\u00a0\"")
		if field != "" || l.separator != ' ' {
			fields = append(fields, field)
		}
		start = i + 1
	}
	return fields
}

func (l *layout) parse(line string, values []float64) error {
	fields := l.fields(line)
	for len(fields) > l.width && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	// More values than names is how unquoted decimal commas show.
	if len(fields) > l.width || len(fields) <= slices.Max(l.columns) || len(fields) < l.width && !l.Loose {
		return fmt.Errorf("it has %d values, where %d are expected", len(fields), l.width)
	}
	for i, column := range l.columns {
		if column < 0 {
			values[i] = 0
			continue
		}
		text := strings.Replace(fields[column], "−", "-", 1)
		if l.separator != ',' {
			text = strings.Replace(text, ",", ".", 1)
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(value) || math.Abs(value) > l.Largest {
			return fmt.Errorf("%s is %.40q, not a number from %.3g to %.3g", l.names[i], fields[column], -l.Largest, l.Largest)
		}
		values[i] = value
	}
	return nil
}
