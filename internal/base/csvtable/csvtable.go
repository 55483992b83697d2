// Package csvtable reads columns of numbers from CSV, as scripts and spreadsheets write it: divided by commas,
// semicolons, tabs or spaces, in UTF-8 or UTF-16, with decimal points or commas.
package csvtable

import (
	"bufio"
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

const mostTitles = 20

// Table says what to read.
type Table struct {
	// Required and Optional are names in lower case. Columns stand in any order, and others are ignored.
	Required, Optional []string
	// Largest bounds the size of every value.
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
	titles, values := 0, make([]float64, len(t.Required)+len(t.Optional))
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimRight(lines.Text(), " ")
		if strings.Trim(line, " \t,;\"\x1a") == "" || strings.HasPrefix(line, "# ") { // a spreadsheet's #N/A is no comment
			continue
		}
		if found == nil {
			var isHeader bool
			found, isHeader = t.recognise(line, values)
			// A title may stand above a header. Above bare numbers it may be a header that names other things.
			if found == nil && titles < mostTitles || isHeader {
				titles++
				continue
			} else if found == nil || titles > 0 || !t.Loose {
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
	} else if err == nil && found == nil && titles > 0 {
		return t.noHeader()
	}
	return err
}

func (t Table) noHeader() error {
	return fmt.Errorf("it has no header that names the columns %s", strings.Join(t.Required, ", "))
}

// scanAnyLines also ends a line at a lone carriage return.
func scanAnyLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := slices.Index(data, '\r'); i >= 0 && i+1 < len(data) && data[i+1] != '\n' && !slices.Contains(data[:i], '\n') {
		return i + 1, data[:i], nil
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

func (l *layout) fields(line string) []string {
	fields, quoted, start := []string{}, false, 0
	for i, letter := range line + string(l.separator) {
		if quoted = quoted != (letter == '"'); letter == l.separator && !quoted {
			if field := strings.Trim(line[start:i], " \t\u00a0\""); field != "" || l.separator != ' ' {
				fields = append(fields, field)
			}
			start = i + 1
		}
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
		if values[i] = 0; column < 0 {
			continue
		}
		text := strings.Replace(fields[column], "−", "-", 1)
		if l.separator != ',' {
			text = strings.Replace(text, ",", ".", 1)
		}
		var err error
		if values[i], err = strconv.ParseFloat(text, 64); err != nil || !(math.Abs(values[i]) <= l.Largest) {
			return fmt.Errorf("%s is %.40q, not a number from %.3g to %.3g", l.names[i], fields[column], -l.Largest, l.Largest)
		}
	}
	return nil
}
