// Handles that belong to a place in the caller's memory, for languages that copy objects without
// telling them. A handle inside such an object would be freed once for each copy.
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <new>
#include <set>
#include <shared_mutex>
#include <utility>

#include "handle.hpp"

namespace {

class Attachments {
 public:
  using Key = const std::uint64_t*;

  ncg_dist* find(Key key) {
    {
      const std::shared_lock lock(mutex_);
      if (ncg_dist* const own = own_handle(key)) return own;
    }
    const std::unique_lock lock(mutex_);
    if (ncg_dist* const own = own_handle(key)) return own;
    const auto twin = by_stamp_.lower_bound({*key, 0});
    if (twin == by_stamp_.end() || twin->first != *key) return nullptr;
    auto copy = std::make_unique<ncg_dist>(*by_place_.at(twin->second).dist);
    return insert(place_of(key), *key, std::move(copy));
  }

  std::uint64_t attach(Key key, ncg_dist* dist) {
    const std::unique_lock lock(mutex_);
    const auto old = by_place_.find(place_of(key));
    const bool is_own = old != by_place_.end() && old->second.dist.get() == dist;
    std::unique_ptr<ncg_dist> owned =
        is_own ? std::move(old->second.dist) : std::unique_ptr<ncg_dist>(dist);
    if (own_handle(key) != nullptr) return *key;  // another thread was first
    const std::uint64_t stamp = *key != 0 ? *key : ++latest_stamp_;
    insert(place_of(key), stamp, std::move(owned));
    return stamp;
  }

  void detach(Key key) {
    const std::unique_lock lock(mutex_);
    erase(place_of(key));
  }

 private:
  using Place = std::uintptr_t;

  struct Entry {
    std::uint64_t stamp;
    std::unique_ptr<ncg_dist> dist;
  };

  static Place place_of(Key key) { return reinterpret_cast<Place>(key); }

  ncg_dist* own_handle(Key key) const {
    const auto entry = by_place_.find(place_of(key));
    return entry != by_place_.end() && entry->second.stamp == *key ? entry->second.dist.get()
                                                                   : nullptr;
  }

  ncg_dist* insert(Place place, std::uint64_t stamp, std::unique_ptr<ncg_dist> dist) {
    erase(place);
    const auto entry = by_place_.emplace(place, Entry{stamp, std::move(dist)}).first;
    by_stamp_.emplace(stamp, place);
    return entry->second.dist.get();
  }

  void erase(Place place) {
    const auto entry = by_place_.find(place);
    if (entry == by_place_.end()) return;
    by_stamp_.erase({entry->second.stamp, place});
    by_place_.erase(entry);
  }

  std::shared_mutex mutex_;
  std::map<Place, Entry> by_place_;
  std::set<std::pair<std::uint64_t, Place>> by_stamp_;
  std::uint64_t latest_stamp_ = 0;
};

// Never destroyed, since a finaliser may run while the process exits.
Attachments& attachments() {
  static auto* const all = new Attachments;
  return *all;
}

}  // namespace

uint64_t ncg_attach(const uint64_t* key, ncg_dist* dist) try {
  return key != nullptr && dist != nullptr ? attachments().attach(key, dist) : 0;
} catch (const std::bad_alloc&) {
  return 0;
}

ncg_dist* ncg_attached(const uint64_t* key) try {
  return key != nullptr ? attachments().find(key) : nullptr;
} catch (const std::bad_alloc&) {
  return nullptr;
}

void ncg_detach(const uint64_t* key) try {
  attachments().detach(key);
} catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): then nothing was ever attached
}
