package scene

import "strings"

// Filter says which values a picture shows. The zero Filter shows the stored ones.
type Filter struct {
	// Chain is the filters, written as for --filter.
	Chain string
	// Applied shows the result that was applied in the window, and computes nothing. Chain then only says which
	// contrast suits that result.
	Applied bool
}

// appliedPrefix marks an applied result in a saved view.
const appliedPrefix = "applied "

// Preview is the Filter that computes a chain where the view looks.
func Preview(chain string) Filter { return Filter{Chain: chain} }

// ParseFilter reads what String wrote.
func ParseFilter(text string) Filter {
	chain, applied := strings.CutPrefix(text, appliedPrefix)
	return Filter{Chain: chain, Applied: applied}
}

// IsZero reports whether the stored values are shown.
func (f Filter) IsZero() bool { return f == Filter{} }

// String is the Filter as a saved view has it.
func (f Filter) String() string {
	if f.Applied {
		return appliedPrefix + f.Chain
	}
	return f.Chain
}

// MarshalText implements encoding.TextMarshaler.
func (f Filter) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (f *Filter) UnmarshalText(text []byte) error {
	*f = ParseFilter(string(text))
	return nil
}
