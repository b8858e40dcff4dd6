exports.median = function median(numbers) {
    const sorted = numbers.slice();
    sorted.sort();
    const middle = sorted.length >> 1;
    return sorted[middle];
};
