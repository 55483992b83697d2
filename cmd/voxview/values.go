package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/session/workspace"
)

// parsedFlag is a flag that is checked as it is read, so that a mistake is a usage error.
type parsedFlag struct {
	form string
	set  func(text string) error
	// text is what was given, so that it can be passed on to the jobs of a cluster.
	text string
}

func (f *parsedFlag) Type() string   { return f.form }
func (f *parsedFlag) String() string { return f.text }

func (f *parsedFlag) Set(text string) error {
	f.text = strings.TrimSpace(text)
	return f.set(f.text)
}

type parser[T any] func(text string) (T, error)

// valueFlag stores a flag's value.
func valueFlag[T any](target *T, form string, parse parser[T]) pflag.Value {
	return &parsedFlag{form: form, set: func(text string) (err error) {
		*target, err = parse(text)
		return err
	}}
}

// optionalFlag leaves its target nil unless the flag is given.
func optionalFlag[T any](target **T, form string, parse parser[T]) pflag.Value {
	return valueFlag(target, form, func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	})
}

// choiceFlag maps the words of a form such as "on|off" to values, in order.
func choiceFlag[T any](target **T, form string, values ...T) pflag.Value {
	return optionalFlag(target, form, oneOf(form, values...))
}

func oneOf[T any](form string, values ...T) parser[T] {
	words := strings.Split(form, "|")
	return func(text string) (none T, err error) {
		if i := slices.Index(words, strings.ToLower(text)); i >= 0 {
			return values[i], nil
		}
		return none, fmt.Errorf("expected one of %s", strings.Join(words, ", "))
	}
}

// parseNumbers fills values from a comma-separated list of as many numbers, each finite in single precision.
func parseNumbers(text string, values []float64) bool {
	parts := strings.Split(text, ",")
	if len(parts) != len(values) {
		return false
	}
	for i, part := range parts {
		value, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || math.IsNaN(value) || math.Abs(value) > math.MaxFloat32 {
			return false
		}
		values[i] = value
	}
	return true
}

func numberIn(low, high float64) parser[float64] {
	return func(text string) (float64, error) {
		var value [1]float64
		if !parseNumbers(text, value[:]) || value[0] < low || value[0] > high {
			return 0, fmt.Errorf("expected a number from %.3g to %.3g", low, high)
		}
		return value[0], nil
	}
}

func parseIndex(text string) (int, error) {
	if index, err := strconv.Atoi(text); err == nil && index >= 0 {
		return index, nil
	}
	return 0, errors.New("expected a whole number, counted from 0")
}

func parseLevel(text string) (int, error) {
	if text == "auto" {
		return scene.AutoLevel, nil
	}
	return parseIndex(text)
}

func parsePoint(text string) (point scene.Point, err error) {
	if !parseNumbers(text, point[:]) {
		err = errors.New("expected three numbers, such as 100,80.5,40")
	}
	return point, err
}

func parseWindow(text string) (window [2]float64, err error) {
	if !parseNumbers(text, window[:]) || window[0] == window[1] {
		err = errors.New("expected two different numbers, such as 0,4000")
	}
	return window, err
}

func parseSize(text string) (size [2]int, err error) {
	width, height, _ := strings.Cut(strings.NewReplacer("X", "x", "×", "x").Replace(text), "x")
	size[0], _ = strconv.Atoi(width)
	size[1], _ = strconv.Atoi(height)
	if slices.Min(size[:]) < 1 || slices.Max(size[:]) > workspace.MaxEdge {
		err = fmt.Errorf("expected a width and height from 1 to %d, such as 1920x1080", workspace.MaxEdge)
	}
	return size, err
}

func parseColormap(name string) (string, error) {
	_, err := colormap.Parse(name)
	return name, err
}

func parseColor(text string) ([3]float64, error) {
	switch text {
	case "black":
		text = "#000000"
	case "white":
		text = "#ffffff"
	}
	ramp, err := colormap.Parse(text)
	if err != nil || !strings.HasPrefix(text, "#") {
		return [3]float64{}, errors.New("expected black, white or #rrggbb")
	}
	return ramp.At(1), nil
}
