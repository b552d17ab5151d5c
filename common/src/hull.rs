//! The lower convex hull: what coin tosses between some policies can reach.

/// The items that no other, and no toss between two others, matches or beats in both coordinates.
/// They come by rising first coordinate.
pub(crate) fn lower_hull<T>(items: impl Iterator<Item = T>, at: impl Fn(&T) -> [f64; 2]) -> Vec<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_by(|a, b| at(a)[0].total_cmp(&at(b)[0]).then(at(a)[1].total_cmp(&at(b)[1])));
    let bends_up =
        |a: [f64; 2], b: [f64; 2], c: [f64; 2]| (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
    let mut hull: Vec<T> = Vec::new();
    for item in items {
        if hull.last().is_none_or(|last| at(&item)[1] < at(last)[1]) {
            while let [.., a, b] = &hull[..]
                && !bends_up(at(a), at(b), at(&item))
            {
                hull.pop();
            }
            hull.push(item);
        }
    }
    hull
}
