//! The labels that are open on one queue.

use std::sync::Arc;

/// Deeper labels are left out. Only a program that forgets to end its labels gets here.
const DEEPEST: usize = 64;

/// The queue's own labels, then those of its command buffers, which carry over between submits.
#[derive(Default)]
pub struct Labels {
    /// Each label's text and, once written, the capture's number for the path that ends in it.
    open: Vec<(Arc<str>, Option<u32>)>,
    of_queue: usize,
    too_deep: usize,
}

impl Labels {
    pub fn set_queue_labels(&mut self, labels: &[Arc<str>]) {
        let labels = &labels[..labels.len().min(DEEPEST)];
        if !self.open[..self.of_queue]
            .iter()
            .map(|(text, _)| text)
            .eq(labels)
        {
            let labels = labels.iter().map(|text| (text.clone(), None));
            let count = labels.len();
            self.open.splice(..self.of_queue, labels);
            self.of_queue = count;
            self.open.iter_mut().for_each(|(_, path)| *path = None);
        }
    }

    pub fn begin(&mut self, text: &Arc<str>) {
        if self.open.len() - self.of_queue < DEEPEST {
            self.open.push((text.clone(), None));
        } else {
            self.too_deep += 1;
        }
    }

    pub fn end(&mut self) {
        if self.too_deep > 0 {
            self.too_deep -= 1;
        } else if self.open.len() > self.of_queue {
            self.open.pop();
        }
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.open.iter().map(|(text, _)| &**text)
    }

    /// The number of the open path. `define` numbers a text below a parent path.
    pub fn path(&mut self, mut define: impl FnMut(Option<u32>, &str) -> u32) -> Option<u32> {
        if let known @ Some(_) = self.open.last()?.1 {
            return known;
        }
        self.open.iter_mut().fold(None, |parent, (text, path)| {
            Some(*path.get_or_insert_with(|| define(parent, text)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The open path, with `paths` as the capture.
    fn path(labels: &mut Labels, paths: &mut Vec<String>) -> Option<String> {
        let number = labels.path(|parent, text| {
            let parent = parent.map_or("", |parent| &paths[parent as usize]);
            paths.push(format!("{parent}/{text}"));
            paths.len() as u32 - 1
        });
        number.map(|number| paths[number as usize].clone())
    }

    #[test]
    fn a_command_buffer_label_outlives_a_change_of_queue_labels() {
        let (mut labels, mut paths) = (Labels::default(), Vec::new());
        labels.set_queue_labels(&["upload".into()]);
        labels.begin(&"blur".into());
        assert_eq!(path(&mut labels, &mut paths).unwrap(), "/upload/blur");
        labels.set_queue_labels(&["frame".into(), "post".into()]);
        assert_eq!(path(&mut labels, &mut paths).unwrap(), "/frame/post/blur");
        labels.end();
        labels.end();
        assert_eq!(path(&mut labels, &mut paths).unwrap(), "/frame/post");
    }

    #[test]
    fn labels_past_the_limit_still_balance() {
        let (mut labels, mut paths) = (Labels::default(), Vec::new());
        (0..1000).for_each(|_| labels.begin(&"a".into()));
        assert_eq!(path(&mut labels, &mut paths).unwrap(), "/a".repeat(DEEPEST));
        (0..999).for_each(|_| labels.end());
        assert_eq!(path(&mut labels, &mut paths).unwrap(), "/a");
    }
}
