package format

import (
	"errors"
	"strings"
	"testing"
)

func TestChoose(t *testing.T) {
	choices := []Choice{{Name: "scout"}, {Name: "0"}, {Name: "twin"}, {Name: "twin", Detail: "4×4×2"}}
	for series, want := range map[string]int{"scout": 0, "0": 1, "#0": 0, "3": 3} {
		if got, err := (Options{Series: series}).Choose(choices); err != nil || got != want {
			t.Errorf("%q: got %d, %v; want %d", series, got, err, want)
		}
	}
	for _, series := range []string{"", "twin", "4", "-1"} {
		_, err := Options{Series: series}.Choose(choices)
		list, ok := errors.AsType[*ChoiceError](err)
		if !ok || !strings.Contains(err.Error(), `3  "twin"  4×4×2`) {
			t.Fatalf("%q: got %v, want the list", series, err)
		}
		for i := range choices {
			if got, err := (Options{Series: list.Series(i)}).Choose(choices); err != nil || got != i {
				t.Errorf("picking %d from the list gave %d, %v", i, got, err)
			}
		}
	}
	if got, err := (Options{}).Choose(choices[:1]); err != nil || got != 0 {
		t.Errorf("a lone choice gave %d, %v", got, err)
	}
}
