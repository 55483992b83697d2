package movie

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"voxview/internal/scene"
)

// ReadPath reads eye positions from a CSV file with the columns x, y and z, as scripts and spreadsheets write it.
func ReadPath(name string) ([]scene.Point, error) {
	file, err := os.Open(name)
	var points []scene.Point
	if err == nil {
		defer file.Close()
		points, err = parsePath(file)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return points, nil
}

const mostTitles = 20

var errNoHeader = errors.New("it has no header that names the columns x, y and z")

// table is how a path's lines are to be read.
type table struct {
	separator rune // a space stands for any run of blanks
	columns   [3]int
	width     int
}

func parsePath(in io.Reader) ([]scene.Point, error) {
	lines := bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	lines.Split(scanAnyLines)
	var layout *table
	titles := 0
	var points []scene.Point
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimRight(lines.Text(), " ")
		if strings.Trim(line, " \t,;\"\x1a") == "" || strings.HasPrefix(line, "# ") { // a spreadsheet's #N/A is no comment
			continue
		}
		if layout == nil {
			var isHeader bool
			layout, isHeader = recognise(line)
			// A title may stand above a header. Above bare numbers it may be a header that names other things.
			if layout == nil && titles < mostTitles || isHeader {
				titles++
				continue
			} else if layout == nil || titles > 0 {
				return nil, errNoHeader
			}
		}
		point, err := layout.point(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
		if points = append(points, point); len(points) > MaxFrames {
			return nil, fmt.Errorf("it has more than %d positions", MaxFrames)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, errors.New("it is not a CSV file of positions: a line is over 64 KiB long")
	case err != nil:
		return nil, err
	case len(points) == 0:
		return nil, errors.New("it has no positions; expected the header x,y,z and a row for each frame")
	}
	return points, nil
}

// scanAnyLines also ends a line at a lone carriage return.
func scanAnyLines(data []byte, atEOF bool) (int, []byte, error) {
	if i := slices.Index(data, '\r'); i >= 0 && i+1 < len(data) && data[i+1] != '\n' && !slices.Contains(data[:i], '\n') {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// recognise takes the layout from the first line: a header that names x, y and z, or else three numbers.
func recognise(line string) (layout *table, isHeader bool) {
	for _, separator := range "\t;, " {
		t := table{separator: separator}
		names := t.fields(strings.ToLower(line))
		t.width = len(names)
		if t.columns = [3]int{slices.Index(names, "x"), slices.Index(names, "y"), slices.Index(names, "z")}; slices.Min(t.columns[:]) >= 0 {
			return &t, true
		}
		t.columns, t.width = [3]int{0, 1, 2}, 3
		if _, err := t.point(line); err == nil {
			return &t, false
		}
	}
	return nil, false
}

func (t *table) fields(line string) []string {
	fields, quoted, start := []string{}, false, 0
	for i, letter := range line + string(t.separator) {
		if quoted = quoted != (letter == '"'); letter == t.separator && !quoted {
			if field := strings.Trim(line[start:i], " \t\u00a0\""); field != "" || t.separator != ' ' {
				fields = append(fields, field)
			}
			start = i + 1
		}
	}
	return fields
}

func (t *table) point(line string) (scene.Point, error) {
	var point scene.Point
	fields := t.fields(line)
	for len(fields) > t.width && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	// More values than names is how unquoted decimal commas show.
	if len(fields) > t.width || len(fields) <= slices.Max(t.columns[:]) {
		return point, fmt.Errorf("it has %d values, where %d are expected", len(fields), t.width)
	}
	for axis, column := range t.columns {
		text := strings.Replace(fields[column], "−", "-", 1)
		if t.separator != ',' {
			text = strings.Replace(text, ",", ".", 1)
		}
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !(math.Abs(value) <= math.MaxFloat32) {
			return point, fmt.Errorf("%c is %.40q, which is not a position", "xyz"[axis], fields[column])
		}
		point[axis] = value
	}
	return point, nil
}
