package movie

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// placeholderForms are what may stand for a frame's number, from the surest to the least sure. In each, the first group
// is the placeholder. Only the first form that a name has counts, so 50%dose_%03d.png keeps its percentage.
var placeholderForms = []*regexp.Regexp{
	regexp.MustCompile(`(%0[0-9]d)`),
	regexp.MustCompile(`(%d)\PL`), // not the start of a word
	regexp.MustCompile(`.*(%d)`),  // the last one
}

// placeholders returns the start and end of each place for a number in a file's name, or nil if it has none.
func placeholders(name string) (spans [][2]int) {
	for _, form := range placeholderForms {
		for _, match := range form.FindAllStringSubmatchIndex(name, -1) {
			spans = append(spans, [2]int{match[2], match[3]})
		}
		if spans != nil {
			break
		}
	}
	return spans
}

func numberedName(pattern string, frame int) string {
	var name strings.Builder
	copied := 0
	for _, span := range placeholders(pattern) {
		digits, _ := strconv.Atoi(pattern[span[0]+1 : span[1]-1]) // 0 for a plain %d
		fmt.Fprintf(&name, "%s%0*d", pattern[copied:span[0]], digits, frame)
		copied = span[1]
	}
	return name.String() + pattern[copied:]
}
