package nrrd

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"voxview/internal/format/flat"
	"voxview/internal/store"
)

const (
	maxDimension = 16      // as in Teem
	maxFields    = 1 << 20 // a segmentation has ten keys for each of its segments
)

var (
	magicLine   = regexp.MustCompile(`^NRRD(00\.01|000[1-5])$`)
	listOfFiles = regexp.MustCompile(`^LIST(\s|$)`)
	vectorItem  = regexp.MustCompile(`\([^)]*\)|\S+`)
	quotedItem  = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\S+`)
)

// header holds the fields by their names in lower case and without spaces. Its getters keep the first error.
type header struct {
	fields    map[string]string
	keys      map[string]string // the key/value pairs, by their exact keys
	listed    []string          // the files after "data file: LIST"
	dimension int
	err       error
}

// readHeader reads up to the blank line before attached data, or to the end of a detached header.
func readHeader(lines *flat.Lines) (*header, error) {
	magic, err := lines.Next()
	if err != nil {
		return nil, err
	}
	magic = strings.TrimSpace(magic)
	if !magicLine.MatchString(magic) {
		return nil, fmt.Errorf("its first line %.20q is not that of NRRD versions 1 to 5", magic)
	}
	h := &header{fields: map[string]string{}, keys: map[string]string{}}
	for number := 2; len(h.fields)+len(h.keys) < maxFields; number++ {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && h.has("data file"):
			return h, nil
		case errors.Is(err, io.EOF):
			return nil, fmt.Errorf("%w: its header ends with neither data nor a data file", store.ErrShort)
		case err != nil:
			return nil, err
		}
		line = strings.TrimSpace(line)
		if line == "" {
			return h, nil
		}
		if err := h.add(line); err != nil {
			return nil, fmt.Errorf("line %d of its header %w", number, err)
		}
		if listOfFiles.MatchString(h.text("data file")) {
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
		h.keys[name] = strings.TrimSpace(value[1:])
	case h.has(name) && h.text(name) != strings.TrimSpace(value) && !strings.Contains(value, ":="):
		return fmt.Errorf("gives %.60q a second value", name)
	default:
		h.fields[fieldKey(name)] = strings.TrimSpace(value)
	}
	return nil
}

// fieldKey is the same for every spelling of a field's name.
func fieldKey(name string) string { return strings.ToLower(strings.ReplaceAll(name, " ", "")) }

// unquote removes the quotation marks around an item, and the escapes of those inside it.
func unquote(item string) string {
	return strings.ReplaceAll(strings.TrimSuffix(strings.TrimPrefix(item, `"`), `"`), `\"`, `"`)
}

func (h *header) has(name string) bool {
	_, ok := h.fields[fieldKey(name)]
	return ok
}

func (h *header) text(name string) string { return h.fields[fieldKey(name)] }

func (h *header) require(name string) {
	if !h.has(name) {
		h.fail("its header has no %q field", name)
	}
}

// word is a required field's value in lower case, with single spaces.
func (h *header) word(name string) string {
	h.require(name)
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

// float parses one of a field's numbers, which may be absent or NaN.
func (h *header) float(name, text string, unstated float64) float64 {
	text = strings.TrimSpace(text)
	if text == "" || strings.Contains(strings.ToLower(text), "nan") {
		return unstated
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
		if value := h.float(name, number, 0); i < len(v) {
			v[i] = value
		}
	}
	return v
}
