package metaimage

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"voxview/internal/format/flat"
	"voxview/internal/store"
)

const (
	maxFields = 1 << 16
	// dataField ends a header.
	dataField = "ElementDataFile"
)

// header holds the fields by their names in lower case. Its getters take a field's synonyms, and keep the first error.
type header struct {
	fields map[string]string
	err    error
}

// isHeader reports whether text has a line that sets one of the fields with which headers start.
func isHeader(text string) bool {
	for line := range strings.Lines(text) {
		name, _, ok := strings.Cut(line, "=")
		if strings.ContainsRune(name, 0) {
			return false
		}
		name = strings.ToLower(strings.TrimSpace(name))
		if ok && (name == "ndims" || name == "objecttype") {
			return true
		}
	}
	return false
}

func readHeader(lines *flat.Lines) (*header, error) {
	h := &header{fields: map[string]string{}}
	for len(h.fields) < maxFields {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%w: its header ends before the %s field", store.ErrShort, dataField)
		} else if err != nil {
			return nil, err
		}
		name, value, ok := strings.Cut(line, "=")
		if !ok {
			continue
		}
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		h.fields[strings.ToLower(name)] = value
		if strings.EqualFold(name, "ObjectType") && !strings.EqualFold(value, "Image") {
			return nil, fmt.Errorf("it holds a MetaIO %.40q, not an image", value)
		}
		if strings.EqualFold(name, dataField) {
			return h, nil
		}
	}
	return nil, fmt.Errorf("its header has more fields than the limit of %d", maxFields)
}

func (h *header) fail(message string, args ...any) {
	if h.err == nil {
		h.err = fmt.Errorf(message, args...)
	}
}

// text is the value of the first of these fields that has one.
func (h *header) text(names ...string) string {
	for _, name := range names {
		if value := h.fields[strings.ToLower(name)]; value != "" {
			return value
		}
	}
	return ""
}

func (h *header) flag(absent bool, names ...string) bool {
	text := h.text(names...)
	if text == "" {
		return absent
	}
	value, err := strconv.ParseBool(text)
	if err != nil {
		h.fail("its %s is %.40q, not True or False", names[0], text)
	}
	return value
}

// numbers are a field's first n values, or nil if it is absent or wrong.
func (h *header) numbers(n int, names ...string) []float64 {
	words := strings.Fields(h.text(names...))
	if len(words) < n {
		if len(words) > 0 {
			h.fail("its %s has %d values, where %d are needed", names[0], len(words), n)
		}
		return nil
	}
	values := make([]float64, n)
	for i := range values {
		value, err := strconv.ParseFloat(words[i], 64)
		if err != nil || math.IsInf(value, 0) || math.IsNaN(value) {
			h.fail("%.40q in its %s is not a number", words[i], names[0])
			return nil
		}
		values[i] = value
	}
	return values
}

// integer is a field of one whole number.
func (h *header) integer(absent int64, name string) int64 {
	if h.text(name) == "" {
		return absent
	}
	return h.parseInteger(name, h.text(name))
}

func (h *header) parseInteger(name, text string) int64 {
	value, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		h.fail("%.40q in its %s is not a whole number", text, name)
	}
	return value
}
