package prefetch

import (
	"fmt"
	"strings"

	"voxview/internal/prefetch/mdn"
)

// Default names the policy that measures best.
const Default = "adaptive"

// None names the policy that loads nothing ahead.
const None = "lru"

// Kind is a policy that the user can choose.
type Kind struct {
	Name, Summary string
	// New makes a policy. Those that use the network never change it.
	New func(network *mdn.Network) Policy
}

// Kinds lists every policy.
var Kinds = []Kind{
	{None, "no prefetching", func(*mdn.Network) Policy { return LRU{} }},
	{"linear", "extrapolates the last three views", func(*mdn.Network) Policy { return &linear{} }},
	{"markov", "a Markov chain over moves (ForeCache)", func(*mdn.Network) Policy { return &markov{} }},
	{"appa", "the wider view from further back", func(*mdn.Network) Policy { return appa{} }},
	{"lstm", "the one view that the network expects", newLSTM},
	{"rmdn", "views on the network's likeliest ellipse (RmdnCache)", newRMDN},
	{"rdp", "the next block along each ray", func(*mdn.Network) Policy { return rdp{} }},
	{"app", "what followed the same two blocks before", func(*mdn.Network) Policy { return &app{} }},
	{"hap", "all that followed each block before", func(*mdn.Network) Policy { return &hap{} }},
	{"adaptive", "the network's whole forecast, learning as you move", newAdaptive},
}

// Names lists the policies' names.
func Names() []string {
	names := make([]string, len(Kinds))
	for i, kind := range Kinds {
		names[i] = kind.Name
	}
	return names
}

// Named finds a policy.
func Named(name string) (Kind, error) {
	for _, kind := range Kinds {
		if kind.Name == name {
			return kind, nil
		}
	}
	return Kind{}, fmt.Errorf("there is no prefetch policy %q: choose one of %s", name, strings.Join(Names(), ", "))
}
