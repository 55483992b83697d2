package hostcache

import "sync"

// Lend is a volume.Lender. It grants at most a quarter of the budget that is left, so the cache always keeps some.
func (c *Cache) Lend(wanted int64) (granted int64, giveBack func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	granted = max(min(wanted, c.stats.Budget/4), 0)
	c.stats.Budget -= granted
	c.stats.Lent += granted
	for c.stats.BytesHeld > c.stats.Budget {
		if !c.shrink() {
			break
		}
	}
	return granted, sync.OnceFunc(func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.stats.Budget += granted
		c.stats.Lent -= granted
		c.freed.wake()
	})
}
