package format

import "strings"

var (
	unitSymbols = map[string]float64{
		"pm": 1e-6, "a": 1e-4, "å": 1e-4, "nm": 1e-3, "um": 1, "µm": 1, "μm": 1, "mm": 1e3, "cm": 1e4, "dm": 1e5,
		"m": 1e6, "km": 1e9, "in": 25400, "inches": 25400,
	}
	unitNames = map[string]float64{
		"picometer": 1e-6, "angstrom": 1e-4, "ångström": 1e-4, "nanometer": 1e-3, "micrometer": 1, "micron": 1,
		"millimeter": 1e3, "centimeter": 1e4, "decimeter": 1e5, "meter": 1e6, "kilometer": 1e9, "inch": 25400,
	}
)

// Micrometres is the size of a unit of length, given by symbol or name in any case. It is 0 for an unknown one.
func Micrometres(unit string) (size float64, known bool) {
	unit = strings.ToLower(strings.TrimSpace(unit))
	if size, known = unitSymbols[unit]; !known {
		size, known = unitNames[strings.Replace(strings.TrimSuffix(unit, "s"), "metre", "meter", 1)]
	}
	return size, known
}
