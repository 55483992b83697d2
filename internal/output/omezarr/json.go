package omezarr

import (
	"encoding/json"
	"fmt"
	"unicode"
	"unicode/utf16"
)

// marshalASCII writes indented JSON with every other character as an escape, since zarr-python 2 reads metadata as ASCII.
func marshalASCII(value any) ([]byte, error) {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return nil, err
	}
	ascii := make([]byte, 0, len(text))
	for _, character := range string(text) {
		if character <= unicode.MaxASCII {
			ascii = append(ascii, byte(character))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, character) {
			ascii = fmt.Appendf(ascii, `\u%04x`, unit)
		}
	}
	return ascii, nil
}
