package nrrd

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"voxview/internal/format/flat"
	"voxview/internal/store"
)

const (
	maxDimension = 16 // as in Teem
	maxFields    = 1 << 16
)

var (
	vectorItem = regexp.MustCompile(`\([^)]*\)|\S+`)
	quotedItem = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\S+`)
)

// header holds the fields by their names in lower case and without spaces. Its getters keep the first error.
type header struct {
	fields    map[string]string
	isLabels  bool       // a key of 3D Slicer's says that this is a segmentation
	rescale   [2]float64 // slope and intercept, from the keys that export writes
	listed    []string   // the files after "data file: LIST"
	dimension int
	err       error
}

// readHeader reads up to the blank line before attached data, or to the end of a detached header.
func readHeader(lines *flat.Lines) (*header, error) {
	magic, err := lines.Next()
	if err != nil {
		return nil, err
	}
	if magic = strings.TrimSpace(magic); magic != "NRRD00.01" && (len(magic) != 8 || magic < "NRRD0001" || magic > "NRRD0005") {
		return nil, fmt.Errorf("its first line %.20q is not that of NRRD versions 1 to 5", magic)
	}
	h := &header{fields: map[string]string{}}
	for number := 2; len(h.fields) < maxFields; number++ {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && h.has("data file"):
			return h, nil
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("%w: its header ends with neither data nor a data file", store.ErrShort)
		case err != nil:
			return nil, err
		}
		if line = strings.TrimSpace(line); line == "" {
			return h, nil
		}
		if err := h.add(line); err != nil {
			return nil, fmt.Errorf("line %d of its header %w", number, err)
		}
		if words := strings.Fields(h.text("data file")); len(words) > 0 && words[0] == "LIST" {
			h.listed, err = lines.Rest()
			return h, err
		}
	}
	return nil, fmt.Errorf("its header has more fields than the limit of %d", maxFields)
}

func (h *header) add(line string) error {
	name, value, ok := strings.Cut(line, ":")
	switch {
	case line[0] == '#':
	case !ok:
		return fmt.Errorf("is not a field: %.60q", line)
	case strings.HasPrefix(value, "="):
		h.isLabels = h.isLabels || name == "Segment0_ID"
		if i := slices.Index([]string{"scl_slope", "scl_inter"}, name); i >= 0 {
			h.rescale[i], _ = strconv.ParseFloat(strings.TrimSpace(value[1:]), 64) // other text is some other program's
		}
	case h.has(name) && h.text(name) != strings.TrimSpace(value) && !strings.Contains(value, ":="):
		return fmt.Errorf("gives %.60q a second value", name)
	default:
		h.fields[key(name)] = strings.TrimSpace(value)
	}
	return nil
}

func key(name string) string { return strings.ToLower(strings.ReplaceAll(name, " ", "")) }

func (h *header) has(name string) bool {
	_, ok := h.fields[key(name)]
	return ok
}

func (h *header) text(name string) string { return h.fields[key(name)] }

// word is a required field's value in lower case, with single spaces.
func (h *header) word(name string) string {
	if !h.has(name) {
		h.fail("its header has no %q field", name)
	}
	return strings.ToLower(strings.Join(strings.Fields(h.text(name)), " "))
}

func (h *header) fail(message string, args ...any) {
	if h.err == nil {
		h.err = fmt.Errorf(message, args...)
	}
}

// integer parses one of a field's numbers; an absent one is zero.
func (h *header) integer(name, text string) int64 {
	value, err := strconv.ParseInt(text, 10, 64)
	if err != nil && text != "" {
		h.fail("%.40q in its %q field is not a whole number", text, name)
	}
	return value
}

// float parses one of a field's numbers; an absent or unknown one is zero.
func (h *header) float(name, text string) float64 {
	text = strings.TrimSpace(text)
	if text == "" || strings.Contains(strings.ToLower(text), "nan") {
		return 0
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(value, 0) {
		h.fail("%.40q in its %q field is not a number", text, name)
	}
	return value
}

// perAxis splits a field into an item for each axis. They are empty if the field is absent.
func (h *header) perAxis(name string, item *regexp.Regexp) []string {
	items := item.FindAllString(h.text(name), maxDimension+1)
	if len(items) != h.dimension {
		if h.has(name) {
			h.fail("its %q field has %d values for %d axes", name, len(items), h.dimension)
		}
		return make([]string, h.dimension)
	}
	return items
}

// vector parses "(x,y,z)" or "(x,y,z,t)"; "none" is zero.
func (h *header) vector(name, text string) (v [4]float64) {
	if text == "" || strings.EqualFold(text, "none") {
		return v
	}
	for i, number := range strings.Split(strings.Trim(text, "()"), ",") {
		if value := h.float(name, number); i < len(v) {
			v[i] = value
		}
	}
	return v
}
