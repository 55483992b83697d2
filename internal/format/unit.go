package format

import (
	"strings"

	"voxview/internal/volume"
)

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
	size, known = unitSymbols[unit]
	if !known {
		size, known = unitNames[strings.Replace(strings.TrimSuffix(unit, "s"), "metre", "meter", 1)]
	}
	return size, known
}

var timeUnits = map[string]float64{
	"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "cs": 1e-2, "ds": 1e-1, "s": 1, "h": 3600, "d": 86400,
	"nsec": 1e-9, "usec": 1e-6, "µsec": 1e-6, "msec": 1e-3, "sec": 1, "min": 60, "hr": 3600,
	"femtosecond": 1e-15, "picosecond": 1e-12, "nanosecond": 1e-9, "microsecond": 1e-6, "millisecond": 1e-3, "centisecond": 1e-2,
	"decisecond": 1e-1, "second": 1, "kilosecond": 1e3, "minute": 60, "hour": 3600, "day": 86400,
}

// Seconds is the size of a unit of time, given by symbol or name in any case. It is 0 for an unknown one.
func Seconds(unit string) (size float64, known bool) {
	unit = strings.ToLower(strings.TrimSpace(unit))
	size, known = timeUnits[unit]
	if !known {
		size, known = timeUnits[strings.TrimSuffix(unit, "s")]
	}
	return size, known
}

// SetTimeStep is Info.SetTimeStep for a unit that is given by symbol or name.
func SetTimeStep(info *volume.Info, step float64, unit string) {
	seconds, _ := Seconds(unit)
	info.SetTimeStep(step, seconds)
}
