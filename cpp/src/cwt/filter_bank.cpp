#include "src/cwt/filter_bank.hpp"

#include "src/runtime/require.hpp"

namespace ppgfast {
namespace {

std::vector<BankRow> rows_of(const std::vector<Filter>& filters, std::size_t length, Form form) {
  require(length >= 1 && length <= kMaxElements, "length is ", length, "; pass 1 to ",
          kMaxElements);
  std::vector<BankRow> rows;
  for (const Filter& filter : filters) {
    require(filter.lead < filter.count && filter.count <= kLongestReach, "a filter of ",
            filter.count, " taps with a lead of ", filter.lead, " cannot be used");
    rows.push_back({rows.size(), filter.lead, filter.count - 1 - filter.lead,
                    form == Form::real_part ? 0.5 : 1});
  }
  return rows;
}

// Writes every `width`-th number of `taps` times `scale` into one part of a block, so placed
// that the circular correlation starts with the block's first result. Returns their sum.
template <class T>
double place(const double* taps, std::size_t width, double scale, const BankRow& row,
             const BankGroup& group, std::size_t lanes, T* part) {
  double sum = 0;
  for (std::size_t k = 0; k <= row.before + row.after; ++k) {
    const std::size_t index = group.lead - row.before + k;
    const double tap = taps[k * width] * scale;
    part[2 * index - (index & (lanes - 1))] = T(tap);
    sum += tap;
  }
  return sum;
}

}  // namespace

template <class T>
FilterBank<T>::FilterBank(const std::vector<Filter>& filters, std::size_t length, Form form,
                          Isa isa)
    : OverlapSave<T>({length, false, form}, rows_of(filters, length, form), isa),
      rows_per_response_(form == Form::real_part ? 2 : 1) {
  const std::size_t lanes = this->lanes_;
  const std::size_t width = form == Form::real_part ? 1 : 2;
  for (const BankGroup& group : this->groups_) {
    const std::size_t count = ceil_div(group.rows.size(), rows_per_response_);
    AlignedVector<T>& responses = responses_.emplace_back(count * 2 * group.size);
    for (std::size_t i = 0; i < count; ++i) {
      T* response = responses.data() + i * 2 * group.size;
      double sums[2] = {0, 0};
      for (std::size_t part = 0; part < 2; ++part) {
        const std::size_t position = width == 1 ? 2 * i + part : i;
        if (position == group.rows.size()) continue;
        const BankRow& row = group.rows[position];
        const double* taps = filters[row.index].taps + (width == 1 ? 0 : part);
        const double scale = (part == 0 ? 1 : -1) / double(group.size);  // the kernel conjugates
        sums[part] = place(taps, width, scale, row, group, lanes, response + part * lanes);
      }
      this->kernels_.transform(response, group.size, this->table_.roots());
      // The gain for a constant is tiny and meets the signal's level, so it needs all its digits.
      response[0] = T(sums[0]);
      response[lanes] = T(sums[1]);
    }
  }
}

template <class T>
void FilterBank<T>::filter(const Job& job, Form form, T* out) const {
  const std::size_t size = this->groups_[job.group].size;
  const T* response = responses_[job.group].data() + job.row / rows_per_response_ * 2 * size;
  T* block = form == Form::block ? out : job.block;
  const T centred_sum = job.spectrum[0];
  job.spectrum[0] += job.level * T(size);
  this->kernels_.filter(job.spectrum, response, size, block, this->table_.roots());
  job.spectrum[0] = centred_sum;
  if (block != out) this->kernels_.emit(block, 1, job.count, form, out);
}

template class FilterBank<float>;
template class FilterBank<double>;

}  // namespace ppgfast
