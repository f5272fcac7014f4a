#include "methods/fourier/contour.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace ncg::fourier {
namespace {

// A stage ends when the squared Newton decrement is below this share of its shape, and the last one
// when it is below the second number.
constexpr double kCentredShare = 0.1;
constexpr double kConverged = 0.01;
constexpr double kStageRatio = 30;
// Damped steps gain about the shape each, so the shape is kept at this share of the gain so far.
constexpr double kShapeForGain = 0.3;
constexpr int kMostHalvings = 80;
constexpr int kMostDoublings = 12;
// A direction in which this share of a coordinate's deviation is left has three digits.
constexpr double kThinnestDirection = 1e3 * kWideEpsilon;
constexpr double kRoundingsPerTerm = 4;
constexpr double kFrameCost = 2000;  // this and the next for each coordinate
constexpr double kTiltCost = 800;

using Embedding = std::vector<Wide>;

void append(Embedding& embedding, Wide x) { embedding.push_back(x); }
void append(Embedding& embedding, WideComplex z) {
  embedding.insert(embedding.end(), {z.real(), z.imag()});
}

// Vectors whose inner products are the covariances of the coordinates. Their Gram matrix itself
// would lose the thin directions.
template <class T>
Embedding embedding_of(const TiltedRows<T>& law, int j, Wide shape, Wide depth_deviation) {
  Embedding embedding(law.p);
  embedding.reserve(law.p + 2 * law.rank * (law.rank + law.columns));
  embedding[j] = depth_deviation;
  const Wide root = wide::sqrt(shape);
  for (int i = 0; i < law.rank; ++i) {
    const T entry = conjugate(law.rows[j][i]);
    append(embedding, root * wide::norm(entry));
    const T doubled = kWideSqrt2 * entry;
    for (int k = 0; k < i; ++k) append(embedding, root * doubled * law.rows[j][k]);
    for (int c = 0; c < law.columns; ++c) append(embedding, doubled * law.means[j][c]);
  }
  return embedding;
}

Wide dot(const Embedding& a, const Embedding& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Wide{0});
}

}  // namespace

template <class T>
Contour<T>::Contour(const TiltedRows<T>& law, double alpha, const Question& question)
    : law_(law), alpha_(alpha), conditions_(question.conditions.data()) {
  // The eigenvalues of R are at most p, so these tilts are admissible.
  Vector<Wide> start{};
  for (int j = 0; j < law.p; ++j) {
    const Condition& c = conditions_[j];
    if (c.kind == Condition::Kind::below) start[j] = 1 / (Wide{c.upper} + 1);
    if (c.kind == Condition::Kind::above) start[j] = -1 / (Wide{c.lower} + 2 * law.p);
  }
  take({alpha_}, start);
}

template <class T>
Wide Contour<T>::log_factor() const {
  Wide sum = log_chernoff();
  for (int j = 0; j < law_.p; ++j) sum += edge(j).log_mass();
  return sum;
}

template <class T>
double Contour<T>::log_rounding() const {
  return static_cast<double>(kRoundingsPerTerm * kWideEpsilon * size_);
}

template <class T>
Wide Contour<T>::log_volume() const {
  Wide sum = 0;
  for (int j = 0; j < law_.p; ++j) sum += wide::log(frame_[j][j]);
  return sum;
}

template <class T>
Wide Contour<T>::rise(const Vector<Wide>& step) const {
  return Contour(*this).take({alpha_}, step);
}

template <class T>
Wide Contour<T>::take(const Barrier& barrier, const Vector<Wide>& step) {
  Wide limits = 0;
  Wide masses = 0;
  for (int j = 0; j < law_.p; ++j) {
    const Edge before(conditions_[j], tilts_[j] / barrier.stiffness);
    const Edge after(conditions_[j], (tilts_[j] + step[j]) / barrier.stiffness);
    if (!after.converges()) return kInfinity;
    const Wide term = before.side == after.side
                          ? step[j] * after.limit
                          : (tilts_[j] + step[j]) * after.limit - tilts_[j] * before.limit;
    limits += term;
    size_ += wide::abs(term) + wide::abs(step[j]) * alpha_ * law_.variance(j);
    if (before.converges()) masses += after.log_mass() - before.log_mass();
    tilts_[j] += step[j];
  }
  const auto change = law_.add(step);
  if (!change) return kInfinity;
  log_determinant_ += change->log_determinant;
  exponent_ += change->exponent + limits;
  size_ += change->size + alpha_ * (law_.rank + wide::abs(change->log_determinant));
  return change->exponent + limits - barrier.shape * change->log_determinant +
         barrier.stiffness * masses;
}

// Gram-Schmidt on the embedding, with the same steps on the identity.
template <class T>
bool Contour<T>::set_frame(const Barrier& barrier) {
  std::vector<Embedding> basis;
  for (int j = 0; j < law_.p; ++j) {
    const Edge stiff(conditions_[j], tilts_[j] / barrier.stiffness);
    Embedding rest = embedding_of(law_, j, barrier.shape,
                                  stiff.depth_deviation() / wide::sqrt(barrier.stiffness));
    const Wide whole = dot(rest, rest);
    frame_[j] = {};
    frame_[j][j] = 1;
    for (int pass = 0; pass < 2; ++pass) {
      for (int k = 0; k < j; ++k) {
        const Wide along = dot(rest, basis[k]);
        for (std::size_t e = 0; e < rest.size(); ++e) rest[e] -= along * basis[k][e];
        for (int i = 0; i <= k; ++i) frame_[j][i] -= along * frame_[k][i];
      }
    }
    const Wide left = dot(rest, rest);
    if (!(left > square(kThinnestDirection) * whole)) return false;
    const Wide scale = 1 / wide::sqrt(left);
    for (Wide& entry : rest) entry *= scale;
    for (Wide& entry : frame_[j]) entry *= scale;
    basis.push_back(std::move(rest));
  }
  return true;
}

template <class T>
bool Contour<T>::search_line(const Barrier& barrier, const Vector<Wide>& direction, Wide decrement,
                             Work& work) {
  Contour best = *this;
  const auto change_at = [&](Wide length, Contour& moved) {
    Vector<Wide> step{};
    for (int j = 0; j < law_.p; ++j) step[j] = length * direction[j];
    moved = *this;
    work.charge(kTiltCost * law_.p);
    return moved.take(barrier, step);
  };
  // The damped step of a self-concordant function is safe, and longer ones are tried from there.
  Wide length = 1 / (1 + wide::sqrt(decrement / barrier.stiffness));
  Wide least = change_at(length, best);
  for (int count = 0; !(least < 0); ++count) {
    if (count == kMostHalvings) return false;
    least = change_at(length /= 2, best);
  }
  Contour further = best;
  for (int count = 0; count < kMostDoublings && decrement > barrier.stiffness; ++count) {
    const Wide change = change_at(length *= 2, further);
    if (!(change < least)) break;
    least = change;
    best = further;
  }
  *this = best;
  return true;
}

template <class T>
std::optional<bool> Contour<T>::advance(Path& path, Work& work) {
  work.charge(kFrameCost * law_.p);
  if (path.is_rising) {
    path.shape = std::max(path.shape, kShapeForGain * (path.log_start - log_chernoff()));
  }
  const Barrier barrier{path.shape, path.last.stiffness + (path.shape - path.last.shape)};
  if (!set_frame(barrier)) return false;
  Vector<Wide> slopes{};
  for (int j = 0; j < law_.p; ++j) {
    const Edge stiff(conditions_[j], tilts_[j] / barrier.stiffness);
    slopes[j] = stiff.limit - stiff.side * stiff.mean_depth() - barrier.shape * law_.variance(j) -
                law_.noncentrality(j);
  }
  Vector<Wide> direction{};
  Wide decrement = 0;  // squared
  for (int k = 0; k < law_.p; ++k) {
    const Wide slope = std::inner_product(slopes.begin(), slopes.end(), frame_[k].begin(), Wide{0});
    decrement += slope * slope;
    for (int j = 0; j <= k; ++j) direction[j] -= slope * frame_[k][j];
  }
  const bool is_last = path.shape == path.last.shape;
  if (is_last && decrement < kConverged) return true;
  if (!is_last && decrement < kCentredShare * barrier.stiffness) {
    path.is_rising = false;
    path.shape = std::max(path.last.shape, path.shape / kStageRatio);
    return std::nullopt;
  }
  if (!search_line(barrier, direction, decrement, work)) return false;
  return std::nullopt;
}

template class Contour<Wide>;
template class Contour<WideComplex>;

}  // namespace ncg::fourier
